import orjson
import pytest

from exdate.schemas import limits
from tests.support.awkward import AWKWARD_RECORDS
from tests.support.events import (
    announce,
    as_record,
    close,
    deposit,
    position,
    price,
    series,
    split,
    trade,
)
from tests.support.market import Market

KAFKAS_DEFAULT_LIMIT = 1_000_000


def padded(fact, size):
    return as_record(fact).ljust(size)


@pytest.mark.parametrize(
    ("within", "past", "said"),
    [
        (
            padded(series(), limits.RECORD_BYTES),
            padded(series(), limits.RECORD_BYTES + 1),
            "262,144",
        ),
        (series("[" * 200), series("[" * 201), "at most 200 characters"),
        (price("9" * 15), price("9" * 16), "15 digits"),
        (price("0." + "1" * 24), price("0." + "1" * 25), "24 after"),
        (trade(quantity=10**9), trade(quantity=10**9 + 1), "1000000000"),
        (series(expiry="2050-01-01"), series(expiry="2222-01-01"), "30 years ahead"),
        (announce(ex_date="2030-01-02"), announce(ex_date="2222-01-01"), "5 years ahead"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_limit_is_where_it_is_said_to_be(within, past, said):
    assert Market(within).all("rejected") == []
    assert said in Market(past).one("rejected")["message"]


@pytest.mark.parametrize(
    ("depth", "reason"), [(8, "invalid"), (9, "too_large"), (100_000, "too_large")]
)
def test_nesting(depth, reason):
    assert Market(b"[" * depth + b"]" * depth).reasons("rejected") == [reason]


def test_the_numbers_of_classes_and_announcements():
    assert Market(*(series(f"S{n}", class_=f"K{n}") for n in range(501))).reasons("rejected") == [
        "too_large"
    ]
    assert Market(*(announce(id=f"A{n}") for n in range(251))).reasons("rejected") == ["too_large"]


@pytest.mark.parametrize("record", AWKWARD_RECORDS.values(), ids=AWKWARD_RECORDS)
def test_a_rejection_and_its_journal_entry_can_always_be_written(record):
    market = Market(record, record)
    assert len(market.all("rejected")) == 2
    written = [*market.journal, *map(orjson.dumps, market.history)]
    assert max(map(len, written)) < KAFKAS_DEFAULT_LIMIT


def test_a_long_list_of_what_is_missing_is_cut_short():
    futures = (series(f"F{n}", kind="future", strike=None) for n in range(150))
    missing = Market(announce(split()), *futures, close()).one("adjustment")["missing"]
    assert (len(missing), missing[-1]) == (101, "ACME, ex 2022-10-17: and 50 more.")


def test_the_largest_figures_are_published_exactly_or_held():
    huge = series(lot="9" * 15, strike="1000"), position("CLIENT", short=10**9), deposit()
    market = Market(announce(k="0.01"), *huge, price("9" * 15, "C1"), close())
    assert market.one("cover_status")["shares_needed"] == (10**15 - 1) * 100 * 10**9
    market.send(announce(k="0.000001", revision=2))
    assert "would pass 10^18" in market.one("adjustment")["missing"][0]
