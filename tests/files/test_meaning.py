"""Tables that name series, venues and shares in other ways, or say more than is read."""

import pytest

from exdate.errors import UsageError
from tests.files.test_units import CASES, announcement
from tests.support.commands import exdate
from tests.support.events import dividend, event, price, trade


def test_an_announcement_that_says_more_than_is_read_is_refused(read):
    said = "'preference' in column G.*a demerger.*--ignore 'Share class'"
    with pytest.raises(UsageError, match=said):
        read((CASES / "other-share-class" / "b.csv").read_bytes())


@pytest.mark.parametrize(
    ("heading", "waiver"),
    [("Class", "class"), ("Status", "Status"), ("Cash amount", "Cash amount"), ("", "column F")],
)
def test_any_column_that_announcements_do_not_read_must_be_waived(read, heading, waiver):
    table, said = announcement(f"Amount;{heading}", "0.75;1"), []
    with pytest.raises(UsageError, match="column F"):
        read(table)
    assert (read(table, ignored=[waiver], warn=said.append)[0]["terms"], said) == (dividend(), [])


def test_descriptive_and_empty_columns_only_get_a_warning(read):
    said = []
    headings = "Amount;Company Name;Record Date;Pay date;Source;Notes;ISIN;Share class"
    table = announcement(headings, "0.75;Acme;2026-06-16;2026-06-17;wire;seen;IT01;-")
    assert read(table, warn=said.append)[0]["terms"] == dividend()
    assert "'Record Date'" in said[0]


def test_only_the_announcements_of_a_mixed_table_are_held_to_that(read):
    table = "type,underlying,id,ex_date,k,date,price,Desk\nannouncement,ACME,A1,2022-10-17,0.5,,,\n"
    assert read(table + "price,ACME,,,,2022-10-14,9,Milan")[1] == price("9")


def test_the_command_line_refuses_and_then_takes_the_waiver():
    files = [CASES / "other-share-class" / name for name in ("m.jsonl", "b.csv")]
    assert exdate("run", *files, status=2).stdout == ""
    exdate("run", *files, "--ignore", "share class")


def test_a_series_may_be_described(read):
    [held] = read((CASES / "series-by-description" / "p.csv").read_bytes())
    assert {"kind": "call", "expiry": "2026-09-18", "strike": "10"}.items() <= held.items()
    table = "Ticker,Date,Type,Expiry,Strike,Class,Price\n"
    table += "ACME,2022-10-14,P,2022-12-16,20,ACME1,1\nACME,2022-10-14,F,2022-12-16,0,,2\n"
    assert read(table) == [
        price("1", kind="put", expiry="2022-12-16", strike="20", class_="ACME1"),
        price("2", kind="future", expiry="2022-12-16"),
    ]
    assert read("Ticker,Date,Instrument type,Price\nACME,2022-10-14,Share,9") == [price("9")]


def test_a_named_series_needs_no_description_and_a_trade_no_venue(read):
    table = "Ticker,ID,Date,Account,ISIN,Side,Qty,Action,Expiry,Exchange,Venue\n"
    assert read(table + "ACME,T1,2022-10-14,HOUSE,C1,B,10,Open,DEC23,ERX,XEUR") == [trade()]


@pytest.mark.parametrize(
    ("heading", "cell", "rulebook"),
    [("Venue", "XDMI", "idem"), ("Exchange", "Eurex", "eurex"), ("Market", "xeur", "eurex")],
)
def test_a_series_may_name_its_venue(read, heading, cell, rulebook):
    head, row = (CASES / "chain-after-split" / "fri.csv").read_text().splitlines()
    assert read(f"{head},{heading}\n{row},{cell}")[0]["rulebook"] == rulebook


@pytest.mark.parametrize(
    "table",
    ["Type,Ticker,ID,Series\nAlias,ACME,IT02,C1", "Ticker,ISIN,New ISIN\nACME,C1,IT02"],
)
def test_aliases(read, table):
    assert read(table) == [event("alias", id="IT02", series="C1")]


def test_a_rename(read):
    [renamed] = read(announcement("New ticker", "NEWCO", "Ticker change"))
    assert renamed["terms"] == {"kind": "rename", "into": "NEWCO"}
