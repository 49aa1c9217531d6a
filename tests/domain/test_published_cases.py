"""Factors, lots, strikes and prices as the exchanges published them. Each case names its source."""

from decimal import Decimal

import pytest

from tests.support.commands import FIXTURES
from tests.support.consumer import pick
from tests.support.events import (
    announce,
    close,
    exercise,
    future,
    position,
    price,
    read_lines,
    series,
)
from tests.support.market import Market

CASES = read_lines((FIXTURES / "published.jsonl").read_text())
LEPOS = read_lines((FIXTURES / "lepos.jsonl").read_text())
BEFORE_THE_CHANGE, SINCE_THE_CHANGE = ("2025-11-12", "2025-11-13"), ("2025-11-13", "2025-11-14")


def decimals(number):
    return len(number.partition(".")[2])


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_every_published_figure_to_the_last_digit(case):
    cum, ex = SINCE_THE_CHANGE if case.get("since_2025_11_14") else BEFORE_THE_CHANGE
    listed = {"expiry": "2026-06-19", "lot": "1000"}
    facts = [
        announce(id=f"A{n}", ex_date=ex, rulebook=case["rulebook"], **each)
        for n, each in enumerate(case["announcements"])
    ]
    facts += [price(case["cum_price"], date=cum)] if "cum_price" in case else []
    published = {}
    for n, (old, new) in enumerate(case["lots"]):
        facts.append(series(f"L{n}", **listed | {"lot": old}))
        published[f"L{n}", "lot"] = new
    for n, (old, new) in enumerate(case["strikes"]):
        own = decimals(new) if decimals(new) != 2 else None
        facts.append(series(f"S{n}", strike=old, decimals=own, **listed))
        published[f"S{n}", "strike"] = new
    for n, (old, new) in enumerate(case["prices"]):
        own = decimals(new) if decimals(new) != 4 else None
        facts += [future(f"P{n}", decimals=own, **listed), price(old, f"P{n}", cum)]
        published[f"P{n}", "price"] = new

    market = Market(*facts, close(cum))
    assert Decimal(market.one("adjustment")["k"]) == Decimal(case["k"]), case["source"]
    ours = {
        (id_, field): market.one("series_defined", old_series=id_)[field]
        for id_, field in published
    }
    assert ours == published, case["source"]


@pytest.mark.parametrize(
    ("dates", "option_lot", "cash"),
    [(BEFORE_THE_CHANGE, "114.6296", {}), (SINCE_THE_CHANGE, "115", {"HOUSE": "-6.50"})],
)
def test_eurex_rounds_option_lots_and_pays_for_it_from_14_november_2025(dates, option_lot, cash):
    # RTL's factor. 2.00 × (115 × 0.8723748 − 100) = 0.646204
    (cum, ex), live = dates, {"expiry": "2026-06-19"}
    market = Market(
        announce(k="0.8723748", ex_date=ex),
        *(
            series(name="RRTL", **live),
            future(**live),
            price("2", "C1", cum),
            price("30", "F1", cum),
        ),
        *(position(long=14, date=cum), exercise(date=cum), close(cum)),
        default_rulebook="eurex",
    )
    option = market.one("series_defined", kind="call")
    assert pick(option, "lot", "class", "name", "version") == (option_lot, "ACME", "RRTL", 1)
    assert (market.one("series_defined", kind="future")["lot"], market.cash()) == ("114.6296", cash)
    assert (
        market.all("delivery_carried") == market.all("exercise_suspended") == market.reasons() == []
    )


def test_eurex_trades_on_15_august():
    assert (
        Market(announce(ex_date="2022-08-16", rulebook="eurex")).one("adjustment")["cum_date"]
        == "2022-08-15"
    )


@pytest.mark.parametrize("case", LEPOS, ids=[case["id"] for case in LEPOS])
def test_a_lepo_keeps_its_strike_and_gets_the_published_lot(case):
    (cum, ex), [(old, new)] = BEFORE_THE_CHANGE, case["lots"]
    market = Market(
        announce(k=case["k"], ex_date=ex, rulebook="eurex"),
        series(lot=old, strike=case["lepo_strike"], expiry="2026-06-19"),
        close(cum),
        rules={"eurex": {"lepo_price_decimals": case["ex_price_decimals"]}},
    )
    assert "share's last price" in market.one("adjustment", status="partial")["missing"][0]
    market.send(close("2026-01-30"), price(case["cum_price"], date=cum))
    assert pick(market.one("series_defined"), "lot", "strike") == (new, "0.01"), case["source"]
