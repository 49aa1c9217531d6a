"""What is read together must be just what `read_record` makes of each record alone."""

import json
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exdate.domain.rules.policy import Policy
from exdate.schemas import layouts
from exdate.schemas.reading import last_day, read_record
from tests.support.events import as_record, position, trade

TODAY = date(2022, 10, 14)
LAST_DAY = last_day(Policy(), TODAY)
EXERCISE = {name: value for name, value in trade().items() if name != "side"} | {"type": "exercise"}
USUAL = [
    trade(),
    trade(effect="close", price="1.10", time="2022-10-14T09:00:00Z", trader="T", fee=0.5),
    trade(effect=None, revision=3, cancelled=True),
    position(long=3, as_of="end"),
    EXERCISE,
    EXERCISE | {"type": "assignment"},
]
FIELDS = [*dict.fromkeys(name for each in USUAL for name in each), "efect", "strike", 'a"b']
VALUES = [
    *(None, True, False, 0, 1, -1, 1.0, 10**9 + 1, 10**15 + 1, 2**70, [], {}, ["buy"]),
    *("", " ", "x", "x" * 201, " x", "x ", "x\n", "e\u0301", 'a"b', "\ud800", "é", "1"),
    *("open", "close", "sell", "BUY", "price", "end", "ACME", "position", "assignment"),
    *("2022-10-13", "20221013", "2022-W41-4", "1989-12-31", "2030-01-01"),
]


def forget_layouts():
    layouts._by_signature.clear()
    layouts._by_quotes.clear()


def together(records):
    """Twice, since a layout is learnt from the first record that has it."""
    layouts.read_alike(records, LAST_DAY)
    return layouts.read_alike(records, LAST_DAY)


@pytest.mark.parametrize("framing", [b"", b'\0\0\0\0"'])
def test_usual_records_are_read_together_though_a_bad_one_is_among_them(framing):
    forget_layouts()
    records = [framing + as_record(each) for each in USUAL]
    wanted = [read_record(each, Policy(), TODAY) for each in records]
    bad = as_record(trade(quantity=0))
    assert together([*records, bad, *records]) == [*wanted, None, *wanted]


def test_a_field_given_twice_cannot_hide_behind_another_that_has_fewer_quotes():
    forget_layouts()
    usual = as_record(trade(note="x"))
    twice = usual.replace(b'"x"', b'1,"quantity":7')
    assert usual.count(b'"') == twice.count(b'"')
    assert [bool(each) for each in together([usual, twice])] == [True, False]


@settings(max_examples=2000)
@given(
    usual=st.sampled_from(USUAL),
    dropped=st.sets(st.sampled_from(FIELDS), max_size=1),
    added=st.lists(st.tuples(st.sampled_from(FIELDS), st.sampled_from(VALUES)), max_size=2),
    in_place=st.booleans(),
)
def test_whatever_is_read_together_is_read_alike_alone(usual, dropped, added, in_place):
    forget_layouts()
    pairs = [*((name, value) for name, value in usual.items() if name not in dropped), *added]
    members = (
        f"{json.dumps(name)}:{json.dumps(value)}"
        for name, value in (dict(pairs).items() if in_place else pairs)
    )
    record = ("{" + ",".join(members) + "}").encode()
    if (read := together([as_record(usual), record])[1]) is not None:
        assert repr(read) == repr(read_record(record, Policy(), TODAY))


@pytest.mark.parametrize(
    "earlier",
    [[trade(quantity=10.0)], [{"type": "trade", f"x{number}": 1} for number in range(600)]],
    ids=["a count with a point", "many odd records"],
)
def test_usual_records_are_read_together_whatever_came_before(earlier):
    forget_layouts()
    together([json.dumps(each).encode() for each in earlier])
    assert all(together([as_record(trade())] * 3))
