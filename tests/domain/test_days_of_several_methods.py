"""Several announcements of one day, where the venue has more than the ratio. Illustrative."""

from decimal import Decimal

import pytest

from tests.support.events import (
    EX,
    announce,
    close,
    dividend,
    future,
    position,
    price,
    series,
    split,
)
from tests.support.market import Market

SPIN_OFF = {"kind": "demerger", "held": 10, "new": 1, "into": "SPIN"}
MERGER = {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": "BIG"}
THIRDS = {"kind": "reverse_split", "old_shares": 3, "new_shares": 1}
IN_YEN = {"currency": "JPY"}


def day(venue, *announcements, closing=None):
    listed = series(rulebook=venue, strike="50"), position(long=10), price("50")
    return Market(*listed, *announcements, close(*filter(None, [closing])))


def strike(market):
    return Decimal(market.one("position_adjusted")["strike"])


def doubts(market, **which):
    return " ".join(market.one("adjustment", **which)["doubts"])


def test_sequence_puts_a_split_between_two_dividends():
    terms = dividend("2"), split(), dividend("1")
    market = day("occ", *(announce(it, id=f"A{n}", sequence=n) for n, it in enumerate(terms)))
    assert (strike(market), doubts(market)) == ((50 - 2) / 2 - 1, "")


@pytest.mark.parametrize(
    ("venue", "one", "other"),
    [("nse", split(), dividend("5")), ("occ", THIRDS, SPIN_OFF), ("idem", split(), SPIN_OFF)],
)
def test_an_order_that_matters_is_doubted_until_it_is_given(venue, one, other):
    assert "sequence" in doubts(day(venue, announce(one), announce(other, id="A2")))
    assert doubts(day(venue, announce(one, sequence=2), announce(other, id="A2", sequence=1))) == ""


def test_an_order_that_does_not_matter_is_not_doubted():
    other = announce(SPIN_OFF | {"into": "OTHER"}, id="A2")
    assert doubts(day("occ", announce(SPIN_OFF), other)) == ""


def test_a_dividend_after_a_merger_is_not_dropped():
    market = day("occ", announce(MERGER), announce(dividend("3"), id="A2"))
    assert "leaves none of the share" in market.one("adjustment", status="blocked")["missing"][0]
    market.send(announce(MERGER, sequence=1, revision=2))
    assert Decimal(market.one("position_adjusted")["strike"]) == 47


@pytest.mark.parametrize(
    ("venue", "told", "said"),
    [
        ("occ", [announce(THIRDS, k="10")], "is not used"),
        ("occ", [announce(THIRDS, k="3")], ""),
        ("nse", [announce(dividend("5")), announce(None, id="A2", k="0.91")], "applied as well"),
    ],
)
def test_an_official_k_beside_another_method_is_doubted_unless_its_terms_give_it(venue, told, said):
    found = doubts(day(venue, *told))
    assert said in found
    assert bool(found) == bool(said)


@pytest.mark.parametrize(
    ("venue", "terms"),
    [
        ("occ", MERGER | {"cash": "1000"}),
        ("occ", dividend("100")),
        ("nse", {"kind": "takeover", "cash": "100"}),
    ],
)
def test_only_the_ratio_takes_an_official_k_in_place_of_a_rate(venue, terms):
    market = day(venue, announce(terms | IN_YEN, k="0.8"))
    assert '"rate"' in market.one("adjustment", status="blocked")["missing"][0]
    assert market.all("position_adjusted") == []


@pytest.mark.parametrize("otherwise", [{"held": 100, "new": 10}, {"value": "5"}])
def test_one_spin_off_from_two_feeds_is_handed_out_once(otherwise):
    market = day("eurex", announce(SPIN_OFF), announce(SPIN_OFF | otherwise, id="A2"))
    basket = market.one("position_adjusted")["basket"]
    assert [Decimal(line["quantity"]) for line in basket] == [100, 10]
    assert market.reasons() == ["suspected_duplicate"]


@pytest.mark.parametrize("override", [{"symbols": {"ACNE": "AC2"}}, {"exempt_classes": ["ACMF"]}])
def test_an_override_that_names_no_class_is_doubted(override):
    told = future("F1", rulebook="eurex"), announce(split(), **override)
    assert "no series is of such a class" in doubts(day("eurex", *told))


def test_a_legs_action_for_another_venue_does_not_pass_a_basket_by_in_silence():
    later = {"id": "L", "underlying": "SPIN", "ex_date": "2022-10-20"}
    market = day(
        "occ",
        announce(SPIN_OFF),
        announce(split(), rulebook="eurex", **later),
        closing="2022-10-19",
    )
    status = market.one("adjustment", underlying="ACME", ex_date="2022-10-20")
    assert (status["status"], "series of occ" in status["missing"][0]) == ("blocked", True)
    market.send(announce(split(), revision=2, **later))
    basket = market.one("position_adjusted", ex_date="2022-10-20")["basket"]
    assert [line["quantity"] for line in basket] == ["100", "20"]


def test_a_threshold_goes_by_the_lot_that_a_series_was_listed_with():
    told = announce(split(2, 3)), announce(dividend("0.10"), id="A2", ex_date="2022-10-20")
    large = series("BIG", class_="ACMB", rulebook="occ", lot="150"), position(long=1, series="BIG")
    market = day("occ", *large, *told, closing="2022-10-19")
    assert market.one("position_adjusted", ex_date="2022-10-20")["old_series"] == f"BIG@{EX}"
