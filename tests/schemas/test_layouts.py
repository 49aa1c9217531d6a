"""The short cut for trades must never take what the full check would read differently."""

import json
from datetime import date

from exdate.schemas.plain_trades import read_plain_trade
from hypothesis import given, settings
from hypothesis import strategies as st

from exdate.domain.rules.policy import Policy
from exdate.schemas.reading import last_day, read_record
from tests.support.events import as_record, trade

TODAY = date(2022, 10, 14)
LAST_DAY = last_day(Policy(), TODAY)
FIELDS = [*trade(), "effect", "revision", "cancelled", "colour"]
VALUES = [
    *(None, True, False, 0, 1, -1, 1.0, 10**9 + 1, 10**15 + 1, 2**70, [], {}, ["buy"]),
    *(
        "",
        " ",
        "x",
        "x" * 201,
        " x",
        "e\u0301",
        'a"b',
        "\ud800",
        "é",
        "1",
        "open",
        "close",
        "sell",
        "BUY",
        "price",
    ),
    *("2022-10-13", "20221013", "2022-W41-4", "1989-12-31", "2030-01-01"),
]


def test_usual_trades_take_the_short_cut():
    for usual in (trade(), trade(effect="close"), trade(effect="open", revision=3)):
        record = as_record(usual)
        assert read_plain_trade(record, LAST_DAY) == read_record(record, Policy(), TODAY)


@settings(max_examples=3000)
@given(
    dropped=st.sets(st.sampled_from(FIELDS), max_size=1),
    added=st.lists(st.tuples(st.sampled_from(FIELDS), st.sampled_from(VALUES)), max_size=2),
    in_place=st.booleans(),
)
def test_whatever_the_short_cut_takes_the_full_check_reads_alike(dropped, added, in_place):
    pairs = [*((name, value) for name, value in trade().items() if name not in dropped), *added]
    members = (
        f"{json.dumps(name)}:{json.dumps(value)}"
        for name, value in (dict(pairs).items() if in_place else pairs)
    )
    record = ("{" + ",".join(members) + "}").encode()
    if (plain := read_plain_trade(record, LAST_DAY)) is not None:
        assert repr(plain) == repr(read_record(record, Policy(), TODAY))
