"""OCC, NSE, ASX and Euronext, and two baskets, as published. Each case names its source."""

from decimal import Decimal
from fractions import Fraction

import pytest

from tests.support.commands import FIXTURES
from tests.support.events import (
    announce,
    by_value,
    close,
    future,
    position,
    price,
    read_lines,
    series,
)
from tests.support.market import Market

VENUES = read_lines((FIXTURES / "venues.jsonl").read_text())
OTHERS = read_lines((FIXTURES / "methods.jsonl").read_text())
MODEL_OF = {"bse": "nse", "mx": "occ"}
CUM, EX, LIVE = "2025-07-15", "2025-07-16", {"expiry": "2026-06-19"}


def by_id(cases):
    return pytest.mark.parametrize("case", cases, ids=[each["id"] for each in cases])


def restated(case, facts, rules=None, **fields):
    """The market, and for each published figure ours beside it."""
    published = {}
    for n, (old, new) in enumerate(case["lots"]):
        facts.append(series(f"L{n}", lot=old, strike="1000", **LIVE | fields))
        published[f"L{n}", "lot"] = new
    for n, (old, new) in enumerate(case["strikes"]):
        facts.append(series(f"S{n}", strike=old, **LIVE | fields))
        published[f"S{n}", "strike"] = new
    for n, (old, new) in enumerate(case.get("futures_prices", ())):
        facts += [future(f"P{n}", **LIVE | fields), price(old, f"P{n}", CUM)]
        published[f"P{n}", "price"] = new
    facts = [fact | {"underlying": case.get("symbol", "ACME")} for fact in facts]
    market = Market(*facts, close(CUM), rules=rules)
    ours = {key: market.one("series_defined", old_series=key[0])[key[1]] for key in published}
    assert {k: Decimal(v) for k, v in ours.items()} == {k: Decimal(v) for k, v in published.items()}
    return market


@by_id(VENUES)
def test_every_published_figure(case):
    share, venue = case["symbol"], MODEL_OF.get(case["venue"], case["venue"])
    told = {"ex_date": EX, "rulebook": venue, "cash_in_lieu_price": case.get("cash_in_lieu_price")}
    told |= {"k": case.get("k")} if "share_price" not in case else {}
    if venue == "nse" and case["terms"]["kind"] == "special_dividend":
        told["reference_price"] = "100"  # illustrative, and low enough for each to count
    all_terms = [case["terms"], *case.get("also", ())]
    facts = [announce(terms, id=f"A{n}", **told) for n, terms in enumerate(all_terms)]
    facts += [price(case["share_price"], date=CUM)] if "share_price" in case else []
    symbol = case.get("old_class", share)
    facts += [
        series("HELD", class_=symbol, strike="1001", **LIVE),
        position("A", 7, 0, "HELD", CUM),
    ]
    facts += [series(f"U{each}", class_=each, **LIVE) for each in case.get("classes_in_use", ())]
    market = restated(case, facts, class_=symbol, tick=case.get("tick"))

    held, k = market.one("position_adjusted"), market.one("adjustment")["k"]
    assert (held["old_long"], held["long"]) == (7, 7 * Decimal(case.get("contracts_factor", 1)))
    assert held["class"] == case.get("new_class", held["class"])
    assert by_value(case.get("k", k)) == by_value(k)
    if k and "divisor" in case:
        assert abs(Fraction(k) * Fraction(case["divisor"]) - 1) < Fraction(1, 10**5)
    if "deliverable" in case:
        defined = market.one("series_defined", old_series="HELD")
        ours = held["basket"] or [{"share": defined["deliverable"], "quantity": held["lot"]}]
        assert (ours[:1] if case.get("deliverable_partial") else ours) == case["deliverable"]


@by_id([each for each in OTHERS if each["rulebook"] == "euronext"])
def test_euronexts_published_figures(case):
    [told], symbols = case["announcements"], dict(case.get("classes", ()))
    facts = [announce(ex_date=EX, rulebook="euronext", symbols=symbols, **told)]
    facts += [price(case["cum_price"], date=CUM)] if "cum_price" in case else []
    facts += [series(old, class_=old, **LIVE) for old in symbols]
    market = restated(case, facts, {"euronext": {"k_decimals": case.get("k_decimals", 8)}})
    assert Decimal(market.one("adjustment")["k"]) == Decimal(case["k"])
    assert {
        old: market.one("series_defined", old_series=old)["class"] for old in symbols
    } == symbols


def test_seats_basket_of_2003_rounds_its_legs_half_to_even():
    spin_off = announce({"kind": "demerger", "held": 40, "new": 11, "into": "TI_MEDIA"})
    fewer = announce({"kind": "reverse_split", "old_shares": 40, "new_shares": 29}, id="A2")
    defined = Market(series(lot="2500"), spin_off, fewer, close()).one("series_defined")
    assert (defined["lot"], defined["strike"]) == ("2500", "20.0000")
    assert [each["quantity"] for each in defined["basket"]] == ["1812", "688"]


def test_snams_basket_of_2016_takes_the_notices_symbol():
    terms = {"kind": "demerger", "held": 5, "new": 1, "into": "ITALGAS"}
    told = announce(terms, rulebook="eurex", symbols={"SNF": "SMNB"})
    defined = Market(series(class_="SNF", lot="1001"), told, close()).one("series_defined")
    assert defined["class"] == "SMNB"
    assert [each["quantity"] for each in defined["basket"]] == ["1001", "200.2"]
