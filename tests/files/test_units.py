"""A unit is never dropped."""

import pytest

from exdate.errors import UsageError
from tests.files.test_tables import as_xlsx
from tests.support.commands import FIXTURES
from tests.support.events import dividend, split

CASES = FIXTURES / "awkward" / "files"


def announcement(headings, cells, kind="special_dividend"):
    return f"Ticker;ID;Ex Date;Kind;{headings}\nACME;A1;2026-06-15;{kind};{cells}\n"


@pytest.mark.parametrize("name", ["ann.csv", "ann2.csv"])
def test_a_dividend_in_dollars_stays_in_dollars(read, name):
    [event] = read((CASES / "usd-dividend" / name).read_bytes())
    assert event["terms"] == dividend("0.70", currency="USD")


@pytest.mark.parametrize(
    ("headings", "cells", "currency"),
    [
        ("Amount", "0.30", None),
        ("Amount (gross)", "0.30", None),
        ("Amount (GBP)", "0.30", "GBP"),
        ("Amount (p.s.)", "0.30", None),
        ("Amount (C$)", "0.30", "CAD"),
        ("Amount (GBp)", "0.30", "GBp"),
        ("Amount [p]", "0.30", "GBX"),
        ("Amount (USD per share)", "0.30", "USD"),
        ("Amount (gross/USD)", "0.30", "USD"),
        ("Amount in CHF", "0.30", "CHF"),
        ("amount_usd", "0.30", "USD"),
        ("Amount £", "0.30", "GBP"),
        ("Amount", "£0.30", "GBP"),
        ("Amount", "0.30p", "GBX"),
        ("Amount", "0,30\xa0EUR", "EUR"),
        ("Amount", "SEK 0.30", "SEK"),
        ("Amount", "$0.30", "USD"),
        ("Amount;Ccy", "$0.30;cad", "CAD"),
        ("Amount (GBX);Currency", "0.30p;GBp", "GBX"),
    ],
)
def test_a_currency_is_read_wherever_it_is_written(read, headings, cells, currency):
    [event] = read(announcement(headings, cells))
    assert (event["terms"]["amount"], event["terms"].get("currency")) == ("0.30", currency)


def test_a_rate_a_heading_of_the_users_own_and_a_constant(read):
    table = announcement("Dividend (USD);Rate", "0.70;0.8")
    [event] = read(table, columns={"Dividend (USD)": "amount"})
    assert event["terms"] == dividend("0.70", currency="USD", rate="0.8")
    [event] = read(announcement("Notes", ""), constants={"amount": "30p"})
    assert event["terms"] == dividend("30", currency="GBX")


@pytest.mark.parametrize(
    ("headings", "cells", "said"),
    [
        ("Amount (USD)", "€0.30", "USD and EUR"),
        ("Amount (GBP)", "30p", "GBP and GBX"),
        ("Amount (USD);Currency", "0.30;EUR", "column E (Amount (USD)) and column F (Currency)"),
        ("Amount;Ordinary", "$1;1 EUR", "one row cannot be in"),
        ("Amount", "30c", "is not a number"),
        ("Amount;K", "1;€0.9", "is not a sum of money"),
        ("Amount;classes.A1.minimum_margin", "1;£2", "a margin is not converted"),
    ],
)
def test_a_contradiction_rejects_the_row(read, headings, cells, said):
    [(_, problem)] = read(announcement(headings, cells))
    assert said in problem


@pytest.mark.parametrize(
    "heading", ["Amount (cents)", "Amount (EUR c)", "Amount %", "Amount (£/$)"]
)
def test_a_unit_that_cannot_be_converted_stops_the_file(read, heading):
    with pytest.raises(UsageError, match=r"cannot be converted|names both"):
        read(announcement(heading, "30"))


@pytest.mark.parametrize("heading", ["Rate (USD per EUR)", "K (%)"])
def test_a_figure_that_is_no_sum_takes_no_unit(read, heading):
    with pytest.raises(UsageError, match="takes none"):
        read(announcement(f"Amount (USD);{heading}", "0.70;1.25"))


def test_terms_with_no_money_need_no_currency(read):
    [event] = read(announcement("Old shares;New shares;Currency", "1;2;USD", "split"))
    assert event["terms"] == split()
    [event] = read(announcement("K;Currency", "0.5;USD", ""))
    assert event.get("terms") is None


def test_prices_and_series_take_their_currency(read):
    [event] = read("Ticker,Date,Price\nACME,2026-06-12,9.90 EUR")
    assert (event["price"], event["currency"]) == ("9.90", "EUR")
    head = "Ticker,ISIN,Class,Kind,Expiry,Lot,Strike (GBp),Currency\n"
    call, future, (_, problem) = read(
        head + "A,C1,A,C,2026-09-18,1000,300,\nA,F1,A,F,2026-09-18,1000,,\n"
        "A,C2,A,C,2026-09-18,1000,300,GBP"
    )
    assert (call["currency"], future["currency"], "GBp and GBP" in problem) == ("GBp", "GBp", True)


@pytest.mark.parametrize(
    ("shown", "currency"),
    [
        ('"£"#,##0.00', "GBP"),
        ("[$$-409]#,##0.00;[Red]-[$$-409]#,##0.00", "USD"),
        ("#,##0.00\\ [$CHF-807]", "CHF"),
        ('0.0"p"', "GBX"),
        ("[$-410]0.00_€", None),
    ],
)
def test_a_workbook_may_show_the_currency_through_a_format(read, shown, currency):
    rows = [["Ticker", "Date", "Price"], ["ACME", "2026-06-12", 9.9]]
    [event] = read(as_xlsx([["Read me"]], rows, at=(2, 1), number_format=shown))
    assert (event["price"], event.get("currency")) == ("9.9", currency)
