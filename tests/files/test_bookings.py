"""Trades as brokers export them: each counts once, however the exports overlap."""

import json
from datetime import datetime

import pytest

from exdate.errors import UsageError
from exdate.files.facts import read_facts
from tests.files.test_tables import as_xlsx
from tests.support.events import announce, close, dividend, price, series, trade
from tests.support.market import Market

HEAD = "Ticker,Account,ISIN,Ref,Date,Side,Qty,Status\n"
THU, FRI = "2022-10-13", "2022-10-14"


def export(*rows, head=HEAD):
    return head + "".join(f"ACME,HOUSE,C1,{row}\n" for row in rows)


def net(*events):
    market = Market(announce(dividend()), series(), price("20"), price("1", "C1"), *events)
    market.send(close())
    assert market.all("rejected") == []
    long, short = market.held().get("HOUSE", (0, 0))
    return long - short


@pytest.mark.parametrize("id_", ["", "ORD-1"])
def test_overlapping_exports_count_each_fill_once(read, id_):
    fills = [f"{id_},{FRI} 10:15,B,5,", f"{id_},{FRI} 10:15,B,5,", f"{id_},{FRI} 11:00,B,3,"]
    morning, whole = read(export(*fills[:2])), read(export(*fills))
    assert net(*morning, *whole, *read(export(*fills[::-1]))) == 13


def test_a_made_up_id_is_the_same_in_a_workbook_and_in_every_release(read):
    row = ["ACME", "HOUSE", "C1", "", datetime.fromisoformat(f"{FRI} 15:20:31"), "Buy", 5]
    [saved] = read(as_xlsx([HEAD.split(",")[:7], row]))
    assert [saved] == read(export(",14/10/2022 3:20 PM,B,5.0,"))
    assert saved["id"] == f"{FRI}~92179680f4ac7dec"


@pytest.mark.parametrize(
    ("rows", "long"),
    [
        ([f"1,{THU},B,10,", f"1,{FRI},B,-10,Cancelled", f"1,{FRI},B,7,"], 7),
        ([f"1,{FRI},B,10,Busted", f"1,{THU},B,10,Filled"], 0),
        ([f"1,{FRI},B,10,", f"1,{FRI},B,10,Void", f"1,{FRI},B,10,"], 10),
        ([f"1,{FRI},B,5,", f"1,{FRI},B,3,Cancelled"], 5),
        ([f"1,{FRI},B,5,", "1,,,,Cancelled"], 0),
        ([f",{FRI},B,5,", f",{FRI},B,5,", f",{FRI},B,5,Cancelled"], 5),
        ([f"1,{FRI},B,10,New", f"1,{FRI},B,7,Amended"], 7),
        ([f"1,{FRI},B,6,Amended", f"1,{FRI},B,7,Amended", f"1,{FRI},B,10,New"], 6),
        ([f"1,{THU},B,5,", f"1,{FRI},B,4,Cancelled", f"2,{THU},B,1,", f"2,{FRI},B,1,"], 7),
    ],
)
def test_a_row_cancels_or_amends_only_its_own_trade(read, rows, long):
    assert net(*read(export(*rows))) == long
    assert net(*read(export(*rows, head=HEAD.replace("Status", "Event")))) == long


def test_a_trade_from_an_earlier_export_is_cancelled(read):
    assert net(*read(export(f"1,{THU},B,10,")), *read(export(f"1,{THU},B,10,Cancelled"))) == 0


def test_a_row_that_may_or_may_not_be_a_rebooking_is_rejected(read):
    _, (line, problem) = read(export(f"1,{FRI},B,10,Cancelled", f"1,{FRI},B,10,"))
    assert (line, "revision column" in problem) == (3, True)


@pytest.mark.parametrize(
    ("word", "side", "effect"),
    [("Buy to Open", "buy", "open"), ("STC", "sell", "close"), ("SELL_TO_OPEN", "sell", "open")],
)
def test_side_and_effect_in_one_word_under_any_heading(read, word, side, effect):
    table = export(f"T1,{FRI},{word},10,", head=HEAD.replace("Side", "Action"))
    assert read(table) == [trade(side=side, effect=effect)]


def test_a_sale_that_is_signed_unlike_the_others_is_rejected(read):
    *good, (line, problem) = read(export(f"1,{FRI},S,-4,", f"2,{FRI},S,-1,", f"3,{FRI},S,4,"))
    assert ([each["quantity"] for each in good], line) == ([4, 1], 4)
    assert "no minus sign" in problem


def test_purchases_are_not_assumed_where_a_side_may_be_unread(read):
    table = export(f"T1,{FRI},Köp,10,", head=HEAD.replace("Side", "Typ").replace("Ref", "Trade ID"))
    with pytest.raises(UsageError, match=r"HEADING=side.*Qty=signed_quantity"):
        read(table)
    assert read(table, columns={"Qty": "signed_quantity"}) == [trade()]


def test_quantities_in_shares_are_divided_by_the_lot(read):
    head = HEAD.replace("Qty,Status", "Qty (shares),Multiplier")
    assert read(export(f"T1,{FRI},B,1000,100", head=head)) == [trade()]
    assert read(export(f"T1,{FRI},B,1000 shares,"), constants={"lot": "100"}) == [trade()]
    assert read(export(f"T1,{FRI},B,10 lots,")) == [trade()]


@pytest.mark.parametrize(
    ("heading", "day", "cell", "said"),
    [
        ("Qty in shares", FRI, "1050", "not a whole number of lots of 100"),
        ("Qty in shares", "2022-10-17", "1000", "may have been adjusted on 2022-10-17"),
        ("Qty (units)", FRI, "1000", "--set quantity_unit="),
        ("Contracts", FRI, "1000 shares", "contracts and shares"),
    ],
)
def test_shares_that_cannot_be_made_contracts_are_rejected(tmp_path, heading, day, cell, said):
    (tmp_path / "t").write_text(export(f"T1,{day},B,{cell},", head=HEAD.replace("Qty", heading)))
    (tmp_path / "m").write_text(json.dumps([announce(dividend()), series()]))
    assert said in next(read_facts([tmp_path / "t", tmp_path / "m"])).notes[2]["problem"]


@pytest.mark.parametrize(
    "symbol", ["ACME 12/15/2023 20.00 C", "ACME 15DEC23 20 C", "ACME C20.00 15DEC23"]
)
def test_an_option_is_known_by_a_brokers_spelling(read, symbol):
    assert net(*read(f"Account,Date,Product,Side,Qty\nHOUSE,{FRI},{symbol},B,4")) == 4


def test_a_second_table_is_not_read_under_the_first_ones_header(read):
    with pytest.raises(UsageError, match="line 3: another table"):
        read(export(f"1,{FRI},B,10,") + "Ticker,Account,ISIN,Qty,Date,Side,Ref\n")


def test_trades_without_an_account_are_not_prices_nor_prices_with_a_volume_trades(read):
    table = f"Ticker,Trade Date,ISIN,Price,Qty\nACME,{FRI},C1,1,-4"
    assert "account: is missing" in read(table)[0][1]
    with pytest.raises(UsageError, match="account=A' has no effect"):
        read(table.replace("Qty", "Volume").replace("-4", "4"), constants={"account": "A"})
