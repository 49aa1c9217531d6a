"""Baskets, and what later actions on their legs do. Prices are illustrative."""

from random import Random

import pytest

from tests.support.consumer import pick
from tests.support.events import (
    EX,
    announce,
    cancel,
    close,
    deposit,
    dividend,
    position,
    price,
    series,
    split,
)
from tests.support.market import Market

LATER_CUM, LATER = "2022-10-24", "2022-10-25"
SPIN_OFF = {"kind": "demerger", "held": 4, "new": 1, "into": "SPIN"}
THIRDS = {"kind": "reverse_split", "old_shares": 3, "new_shares": 1}


def spun_off(venue="idem"):
    return [series(rulebook=venue), position(long=10), announce(SPIN_OFF)]


def later(terms, share="SPIN", **more):
    return announce(terms, **{"id": "L", "ex_date": LATER, "underlying": share, **more})


def delivered(market, ex_date=LATER, **more):
    held = market.one("position_adjusted", ex_date=ex_date, **more)
    return [" ".join(line.values()) for line in held["basket"] or ()]


def test_a_spin_off_changes_only_what_is_delivered():
    market = Market(*spun_off(), close())
    held = market.one("position_adjusted")
    assert pick(held, "long", "lot", "strike", "class") == (10, "100", "20.0000", "ACME1")
    assert (delivered(market, EX), market.cash()) == (["ACME 100", "SPIN 25"], {})
    status = market.one("adjustment")
    assert pick(status, "status", "method", "k", "doubts") == ("applied", "basket", None, [])


@pytest.mark.parametrize(
    ("venue", "action", "basket"),
    [
        ("idem", later(split()), ["ACME 100", "SPIN 50"]),
        ("idem", later(split(), "ACME"), ["ACME 200", "SPIN 25"]),
        ("idem", later(dividend("2")), ["ACME 100", "SPIN 31"]),  # 25 / 0.8
        ("eurex", later(dividend("2")), ["ACME 100", "SPIN 31.25"]),
        ("idem", later({"kind": "takeover", "cash": "12"}), ["ACME 100", "300.00"]),
        ("idem", later({"kind": "rename", "into": "NEW"}), ["ACME 100", "NEW 25"]),
        ("occ", later(dividend("2")), ["ACME 100", "SPIN 25", "50.00"]),
        ("occ", later(dividend("2"), "ACME"), ["ACME 100", "SPIN 25", "200.00"]),
        ("occ", later(THIRDS), ["ACME 100", "SPIN 8", "SPIN 0.3333"]),
        ("occ", later(split(), "ACME"), ["ACME 200", "SPIN 25"]),
    ],
)
def test_an_action_on_one_share_restates_its_leg_in_any_order(venue, action, basket):
    facts = [*spun_off(venue), action, price("10", date=LATER_CUM, underlying="SPIN")]
    facts.append(close(LATER_CUM))
    market = Market(*facts)
    assert delivered(market) == basket
    held = market.one("position_adjusted", ex_date=LATER)
    assert (held["long"], float(held["lot"]), float(held["strike"])) == (10, 100, 20)
    for seed in range(5):
        Random(seed).shuffle(facts)
        assert Market(*facts).final() == market.final()


def test_a_leg_follows_its_share_through_a_merger_long_after_the_window():
    merger = {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": "BIG"}
    market = Market(*spun_off(), close("2023-01-02"), later(merger, ex_date="2023-01-10"))
    market.send(close("2023-03-01"), later(split(1, 3), "BIG", ex_date="2023-03-07"))
    market.send(close("2023-03-06"))
    assert (delivered(market, "2023-03-07"), market.reasons()) == (["ACME 100", "BIG 150"], [])


def test_a_legs_action_waits_for_its_price_and_is_cancelled_like_any_other():
    market = Market(*spun_off(), later(dividend("2")), close(LATER_CUM))
    status = market.one("adjustment", underlying="ACME", ex_date=LATER, status="blocked")
    assert "SPIN, in a basket: waiting for the share's last price" in status["missing"][0]
    market.send(cancel("announcement", "L") | {"underlying": "SPIN"})
    assert market.all("adjustment", underlying="ACME", ex_date=LATER) == []


def test_a_series_that_is_listed_with_a_basket_follows_its_legs_and_a_plain_one_does_not():
    lines = [{"share": "ACME", "quantity": 100}, {"share": "SPIN", "quantity": 10}]
    listed = (
        series(basket=lines),
        series("PLAIN"),
        position(long=1),
        position(long=1, series="PLAIN"),
    )
    assert delivered(Market(*listed, later(split()), close(LATER_CUM))) == ["ACME 100", "SPIN 20"]


def test_the_price_of_a_fraction_is_taken_weeks_later():
    told = announce(THIRDS, rulebook="occ")
    market = Market(series(), position(long=1), told, close("2022-12-01"))
    assert delivered(market, EX) == ["ACME 33", "ACME 0.3333"]
    market.send(told | {"cash_in_lieu_price": "2.60", "revision": 2})
    assert delivered(market, EX) == ["ACME 33", "0.87"]


@pytest.mark.parametrize(
    ("first", "long", "basket"),
    [(1, 10, ["ACME 200", "SPIN 25"]), (3, 20, ["ACME 100", "SPIN 25"])],
)
def test_a_days_methods_apply_in_their_sequence(first, long, basket):
    told = announce(SPIN_OFF, sequence=first), announce(split(), id="A2", sequence=2)
    market = Market(series(rulebook="occ"), position(long=10), *told, close())
    assert (market.one("position_adjusted")["long"], delivered(market, EX)) == (long, basket)
    assert pick(market.one("series_defined"), "class", "version") == ("ACME1", 1)


def test_cover_is_needed_only_for_the_shares_own_leg():
    facts = series(rulebook="occ"), position("CLIENT", short=2), deposit(), announce(THIRDS)
    assert Market(*facts, close()).one("cover_status")["shares_needed"] == 66


@pytest.mark.parametrize(
    ("its_price", "basket"),
    [
        (None, ["ACME 33", "SPIN 8", "SPIN 0.3333", "20.00"]),
        ("9", ["ACME 33", "SPIN 8", "23.00"]),
    ],
)
def test_each_shares_fraction_has_its_own_price(its_price, basket):
    fewer = announce(THIRDS, cash_in_lieu_price="60")
    spin_off = announce(SPIN_OFF, id="A2", cash_in_lieu_price=its_price)
    market = Market(series(rulebook="occ"), position(long=1), fewer, spin_off, close())
    assert delivered(market, EX) == basket


def test_a_days_methods_on_a_leg_keep_their_threshold_and_their_price():
    told = later(dividend("0.02")), later(THIRDS, id="L2", cash_in_lieu_price="9")
    market = Market(*spun_off("occ"), *told, close(LATER_CUM))
    assert delivered(market) == ["ACME 100", "SPIN 8", "3.00"]


def test_a_leg_is_renamed_with_its_fraction_on_the_day_of_another_action():
    told = later(THIRDS), later({"kind": "rename", "into": "NEW"}, id="L2")
    market = Market(*spun_off("occ"), *told, later(split(), "NEW", ex_date="2022-10-27"))
    market.send(close("2022-10-26"))
    assert delivered(market, "2022-10-27") == ["ACME 100", "NEW 16", "NEW 0.3333"]


@pytest.mark.parametrize(
    ("actions", "day", "root"),
    [
        ([dividend("1")], EX, "NEW"),
        ([split(2, 3), split(1, 3)], LATER, "NEW1"),
        ([dividend("25")], LATER, "NEW1"),
    ],
)
def test_a_renamed_root_has_a_digit_only_if_its_deliverable_has_changed(actions, day, root):
    told = [announce(terms, id=f"A{number}") for number, terms in enumerate(actions)]
    told.append(later({"kind": "rename", "into": "NEW"}, "ACME", ex_date=day))
    market = Market(series(rulebook="occ"), *told, close(LATER_CUM))
    assert market.one("series_defined", ex_date=day)["class"] == root


@pytest.mark.parametrize("others", [[], [series("C2", rulebook="occ", lot="1000", strike="30")]])
def test_a_root_follows_its_ticker_though_that_days_dividend_is_too_small_for_it(others):
    told = announce(dividend("0.02")), announce({"kind": "rename", "into": "NEW"}, id="A2")
    market = Market(series(rulebook="occ"), *others, position(long=1), *told, close())
    held = market.one("position_adjusted")
    assert pick(held, "series", "class", "strike") == ("C1", "NEW", "20.00")


def test_a_rename_makes_no_version_of_a_basket_that_lacks_that_days_leg():
    other = [{"share": "ACME", "quantity": "100"}, {"cash": "50"}]
    held = series("C2", rulebook="occ", class_="ACME2", basket=other, listed="2022-10-20")
    told = later(split()), later({"kind": "rename", "into": "NEW"}, "ACME")
    market = Market(*spun_off("occ"), held, *told, close(LATER_CUM))
    assert pick(market.one("series_defined", old_series="C2"), "series", "class") == ("C2", "NEW2")


def test_the_price_of_a_mergers_fraction_reaches_the_acquirers_later_actions():
    told = announce({"kind": "merger", "old_shares": 6, "new_shares": 5, "into": "BIG"})
    facts = series(rulebook="occ"), position(long=1), told, later(split(), "BIG")
    market = Market(*facts, close("2022-12-01"))
    market.send(told | {"cash_in_lieu_price": "30", "revision": 2})
    assert (delivered(market), market.reasons()) == (["BIG 166", "10.00"], [])


def test_the_price_of_a_legs_fraction_is_taken_weeks_later():
    market = Market(*spun_off("occ"), later(THIRDS), close("2022-12-01"))
    market.send(later(THIRDS, cash_in_lieu_price="9", revision=2))
    assert delivered(market) == ["ACME 100", "SPIN 8", "3.00"]
    assert market.reasons() + market.reasons("rejected") == []
    market.send(later(THIRDS, cash_in_lieu_price="9", revision=3, ex_date="2022-12-05"))
    assert market.reasons("rejected") == ["too_late"]


@pytest.mark.parametrize(("terms", "closed"), [(split(), "2022-12-01"), (THIRDS, "2023-02-01")])
def test_a_late_price_cannot_change_a_legs_terms_or_come_after_92_days(terms, closed):
    market = Market(*spun_off("occ"), later(THIRDS), close(closed))
    market.send(later(terms, cash_in_lieu_price="9", revision=2))
    assert market.reasons("rejected") == ["too_late"]
    assert delivered(market) == ["ACME 100", "SPIN 8", "SPIN 0.3333"]


def test_a_baskets_strike_casts_no_doubt_on_the_price_of_one_of_its_shares():
    fewer = announce(THIRDS | {"old_shares": 100})
    told = later(dividend("2"), "ACME"), price("2000", date=LATER_CUM)
    market = Market(series(rulebook="occ"), fewer, *told, close(LATER_CUM))
    assert market.one("adjustment", ex_date=LATER)["doubts"] == []
