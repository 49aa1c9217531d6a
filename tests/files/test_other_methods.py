"""Tables that carry what baskets, close-outs and the other venues need."""

import pytest

from tests.cli.test_awkward_facts import doubts, files
from tests.support.consumer import pick
from tests.support.events import event

SERIES = "Ticker,ID,Class,Kind,Expiry,Strike,Lot,{}\nACME,C1,ACME1,call,2026-09-18,10,100,{}\n"
ACTION = "Ticker,ID,Ex Date,{}\nACME,A1,2026-06-15,{}\n"


@pytest.mark.parametrize("announcement", ["a.jsonl", "b.csv"])
def test_a_spin_off_of_1_for_4_leaves_the_strike_and_delivers_both_shares(announcement):
    market = files("basket", f"m.jsonl {announcement}")
    moved = market.one("position_adjusted")
    assert pick(moved, "long", "lot", "strike") == (10, "500", "10.0000")
    assert moved["basket"] == [
        {"share": "ACME", "quantity": "500"},
        {"share": "SPINCO", "quantity": "125"},
    ]
    assert market.all("cash_differential") == doubts(market) == []


def test_a_cash_takeover_waits_for_the_fair_value_and_then_pays_it(read):
    market = files("cash-takeover", "m.jsonl b.jsonl")
    [missing] = market.one("adjustment", status="partial")["missing"]
    assert "fair value of IT0000000015" in missing
    market.send(*read("Ticker,ISIN,Fair value\nACME,IT0000000015,2.00\n"))
    assert pick(market.one("close_out"), "account", "amount") == ("H1", "10000.00")
    assert market.one("adjustment")["status"] == "applied"


def test_a_merger_for_no_shares_is_told_to_be_a_takeover():
    market = files("cash-takeover", "m.jsonl a.jsonl")
    [rejected] = [each for each in market.history if each["type"] == "rejected"]
    assert 'send a "takeover"' in rejected["message"]


def test_a_series_with_its_basket_tick_and_venue(read):
    cells = "33 ACME + cash in lieu of 0.5 ACME + 850 in cash,0.05,XCBO"
    [series] = read(SERIES.format("Basket,tick,Exchange", cells))
    assert pick(series, "tick", "rulebook") == ("0.05", "occ")
    assert series["basket"] == [
        {"share": "ACME", "quantity": "33"},
        {"share": "ACME", "cash_in_lieu_of": "0.5"},
        {"cash": "850"},
    ]


@pytest.mark.parametrize(
    ("headings", "cells", "fields"),
    [
        ("Kind,Cash", "takeover,12", {"terms": {"kind": "takeover", "cash": "12"}}),
        (
            "Kind,Held,New,Into,symbols.ACME,Sequence,Cash in lieu price",
            "Spin-off,4,1,SPIN,ACME2,2,2.60",
            {
                "terms": {"kind": "demerger", "held": "4", "new": "1", "into": "SPIN"},
                "symbols": {"ACME": "ACME2"},
                "sequence": 2,
                "cash_in_lieu_price": "2.60",
            },
        ),
        ("Method", "Close-out", {"method": "close_out"}),
    ],
)
def test_an_announcements_fields(read, headings, cells, fields):
    expected = event("announcement", id="A1", ex_date="2026-06-15", **fields)
    assert read(ACTION.format(headings, cells)) == [expected]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (SERIES.format("Basket", "ACME and SPIN"), "must be like 100 ACME"),
        (ACTION.format("Basket", "1 ACME + 1 SPIN + 2 in cash"), "only a demerger's"),
        (ACTION.format("Into,Basket", "OTHER,4 ACME + 1 SPIN"), "disagrees with"),
        (ACTION.format("Method,Basket", "ratio,4 ACME + 1 SPIN"), "disagrees with"),
        ("Ticker,Series,Fair value,Currency\nACME,C1,35,GBX\n", "pounds and pence"),
    ],
)
def test_what_could_be_misread_is_refused(read, table, said):
    [(line, problem)] = read(table)
    assert (line, said in problem) == (2, True), problem
