"""A series is one thing under all its names. A split takes C1 to lot 200 and strike 10."""

import pytest

from tests.support.consumer import pick
from tests.support.events import (
    CUM,
    EX,
    NEW,
    announce,
    cancel,
    close,
    event,
    future,
    position,
    price,
    series,
    split,
    trade,
)
from tests.support.market import Market

NEXT = announce(split(1, 5), id="A2", ex_date="2022-10-25"), close("2022-10-24")
MUCH_LATER = announce(split(1, 5), id="A2", ex_date="2023-03-02"), close("2023-03-01")
ADJUSTED = {"class_": "ACME1", "lot": "200", "strike": "10"}


def split_once(*more, **announced):
    return Market(
        series(name="ACME3L20"), position(long=10), announce(split(), **announced), close(), *more
    )


def second(market):
    """Long and lot of each position in the second adjustment."""
    moved = market.all("position_adjusted")
    return sorted(pick(each, "long", "lot") for each in moved if each["ex_date"] != EX)


def alias(id_, of, **more):
    return event("alias", id=id_, series=of, **more)


@pytest.mark.parametrize(
    "naming",
    [
        {"series": NEW},
        {"series": "N1"},
        {"series": "ACME3L20X"},
        {"series": "OURS-7"},
        {"series": None, "kind": "call", "expiry": "2023-12-15", "strike": "10.00"},
        {"series": None, "kind": "call", "expiry": "2023-12-15", "strike": 10, "class_": "ACME1"},
    ],
)
def test_a_trade_counts_under_any_name_of_its_day(naming):
    aliases = alias("OURS-7", "THEIRS"), alias("THEIRS", "N1")
    market = split_once(trade(date=EX, **naming), *aliases, *NEXT, isins={"C1": "N1"})
    assert (second(market), market.reasons()) == ([(20, "1000")], [])


def test_a_description_that_fits_two_series_has_no_effect_until_its_class_is_given():
    described = {"series": None, "kind": "call", "expiry": "2023-12-15", "strike": "10", "date": EX}
    market = split_once(series("C2", strike="10", listed=EX), trade(**described), *NEXT)
    assert (second(market), market.reasons()) == ([(10, "1000")], ["ambiguous_series"])
    market.send(trade(**described, class_="ACME", revision=2))
    assert (second(market), market.reasons()) == ([(10, "1000"), (10, "500")], [])


@pytest.mark.parametrize(
    ("cum", "ex", "is_awaited"),
    [("2022-12-01", "2022-12-02", True), ("2023-03-01", "2023-03-02", False)],
)
def test_a_listing_that_overtakes_its_action_costs_no_described_position(cum, ex, is_awaited):
    described = {"series": None, "kind": "future", "expiry": "2023-12-15"}
    listing = future("N1", class_="2ACME1", lot="200", version=1)
    bought = trade(series="F1", quantity=1, date=EX)
    market = Market(future(), listing, position(long=40, **described), bought)
    market.send(*(close(day) for day in ("2022-11-15", "2022-11-30", "2023-02-01") if day < cum))
    market.send(announce(split(), ex_date=ex), price("9", "F1", cum), close(cum))
    wanted = ({"HOUSE": (41, 0)}, []) if is_awaited else ({"HOUSE": (1, 0)}, ["late_name"])
    assert (market.held(), market.reasons()) == wanted


def test_an_alias_is_never_too_late():
    market = split_once(
        trade(date=EX, series="N1"), close("2023-01-02"), alias("N1", "C1"), *MUCH_LATER
    )
    assert (second(market), market.reasons()) == ([(20, "1000")], [])


def test_but_a_late_name_is_not_added_behind_a_later_position():
    stated = position(long=20, series=NEW, date="2022-10-18")
    market = split_once(trade(date=EX, series="N1"), stated, close("2023-01-02"))
    market.send(alias("N1", "C1"), *MUCH_LATER)
    assert (second(market), market.reasons()) == ([(20, "1000")], ["late_name"])


def test_positions_that_disagree_under_two_names_are_a_doubt_even_after_the_window():
    both = position(long=7, series="N1", date=EX), position(long=8, series=NEW, date=EX)
    market = split_once(*both, close("2023-01-02"), *MUCH_LATER, isins={"C1": "N1"})
    assert "different positions" in market.one("adjustment", ex_date="2023-03-02")["doubts"][0]


@pytest.mark.parametrize("later", [NEXT, MUCH_LATER])
@pytest.mark.parametrize("said", [{}, {"version": 1}, {"listed": EX}])
def test_the_exchanges_listing_is_recognised_by_its_terms(said, later):
    market = split_once(
        series("N1", **ADJUSTED, **said), position(long=12, series="N1", date=EX), *later
    )
    assert (second(market), market.reasons()) == ([(12, "1000")], [])


@pytest.mark.parametrize(
    "terms", [{"lot": "201"}, {"strike": "10.01"}, {"lot": "250", "strike": "8"}]
)
def test_a_listing_that_disagrees_is_a_doubt_and_still_counts_once(terms):
    market = split_once(
        series("N1", **ADJUSTED | terms), position(long=10, series="N1", date=EX), *NEXT
    )
    assert (second(market), market.reasons()) == ([(10, "1000")], ["listing_mismatch"])
    assert all(each["doubts"] for each in market.all("adjustment"))


def test_a_series_of_that_class_that_was_held_before_is_no_listing():
    market = split_once(series("OLD", **ADJUSTED, version=1), position(long=3, series="OLD"))
    assert market.one("position_adjusted", old_series="OLD")["lot"] == "400"


@pytest.mark.parametrize(
    "said", [{}, {"version": 1}, {"revision": 2}, {"version": 1, "revision": 2}]
)
def test_a_listing_under_the_old_id_is_not_adjusted_again(said):
    market = split_once(rulebook="eurex")
    assert market.send(series(name="ACME3L20", lot="200", strike="10", **said)) == []
    market.send(
        trade(date=EX),
        announce(split(1, 5), id="A2", ex_date="2022-10-25", rulebook="eurex"),
        NEXT[1],
    )
    assert (second(market), market.reasons()) == ([(20, "1000.0000")], [])


def test_a_listing_that_shows_a_missed_action_is_a_doubt():
    market = Market(series(), series(lot="200", strike="10", version=1), announce(k="0.9"), close())
    assert market.reasons() == ["listing_mismatch"]


def test_one_announcement_adjusts_each_venue_by_its_own_calendar():
    market = Market(
        series(rulebook="idem"),
        series("E1", rulebook="eurex", class_="ACM5"),
        *(position(long=1, series=id_, date="2022-08-10") for id_ in ("C1", "E1")),
        announce(split(), ex_date="2022-08-16"),
        close("2022-08-12"),
    )
    assert [pick(each, "key", "cum_date", "status") for each in market.all("adjustment")] == [
        ("adjustment/ACME/2022-08-16", "2022-08-12", "applied"),
        ("adjustment/ACME/2022-08-16/eurex", "2022-08-15", "scheduled"),
    ]
    market.send(close("2022-08-15"))
    assert market.one("adjustment", rulebook="eurex")["counts"]["position_adjusted"] == 1
    assert market.one("position_adjusted", rulebook="eurex")["lot"] == "200.0000"


def test_a_doubt_goes_with_its_cause_or_when_it_is_dismissed():
    market = split_once(trade(quantity="ten"), trade("T2", series="C9"))

    def doubts():
        return market.one("adjustment")["doubts"]

    assert len(doubts()) == 2
    market.send(trade())
    [left] = doubts()
    market.send(event("dismissal", id=left[-9:-1], reason="not ours"))
    assert (doubts(), market.reasons()) == ([], ["unknown_series"])
    market.send(cancel("dismissal", left[-9:-1]))
    assert doubts() == [left]


def test_a_price_in_pounds_for_strikes_in_pence_is_doubted():
    market = Market(
        series(strike="2000"), announce({"kind": "demerger", "value": "1"}), price("20", date=CUM)
    )
    assert "far from its strikes" in market.one("adjustment")["doubts"][0]


def test_a_no_break_space_makes_no_second_account():
    market = split_once(trade(account="A B"), trade("T2", account="A\N{NO-BREAK SPACE}B"))
    assert market.held()["A B"] == (20, 0)


def test_a_later_list_needs_no_dates_though_an_earlier_adjustment_is_final():
    market = split_once(close("2023-01-02"), *MUCH_LATER)
    assert market.send(series("N2", class_="ACME2", lot="1000", strike="2")) == []
