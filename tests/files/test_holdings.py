"""Positions as firms keep them."""

import pytest

from exdate.errors import UsageError
from tests.support.events import CUM, position


def table(headings, *rows, title=""):
    lines = (f"ACME,{CUM},C1,{row}" for row in rows)
    return "\n".join([title, f"Ticker,Date,ISIN,Account,{headings}", *lines])


@pytest.mark.parametrize(
    ("title", "headings", "cells", "as_of"),
    [
        ("Closing positions", "Long,Short", "5,0", "end"),
        ("", "Long (EOD),Short (EOD)", "5,0", "end"),
        ("", "Opening Long,Opening Short,Closing Long,Closing Short", "1,1,5,0", "end"),
        ("", "End of day position", "5", "end"),
        ("", "Long,Short,As of", "5,0,EOD", "end"),
        ("Start of day", "Long,Short", "5,0", None),
        ("", "Long,Short,Closing price", "5,0,1", None),
        ("Holdings", "Quantity", "5", None),
        ("", "L/S,Quantity", "Long,5", None),
        ("Open positions", "B/S,Quantity", "B,5", None),
    ],
)
def test_a_holding_is_of_the_moment_that_its_table_states(read, title, headings, cells, as_of):
    assert read(table(headings, f"HOUSE,{cells}", title=title)) == [position(long=5, as_of=as_of)]


def test_as_of_is_still_a_heading_for_the_date(read):
    content = table("Long,Short", "HOUSE,5,0").replace("Date", "As of")
    assert read(content) == [position(long=5)]


def test_a_title_that_names_both_moments_decides_nothing(read):
    content = table("Long,Short", "HOUSE,5,0", title="Opening and closing positions")
    with pytest.raises(UsageError, match="--set as_of=end"):
        read(content)
    assert read(content, constants={"as_of": "start"}) == [position(long=5)]


def test_tax_lots_are_one_holding_and_stand_or_fall_together(read):
    assert read(table("Net position", "HOUSE,5", "A,-2", "HOUSE,5", "A,(1)")) == [
        position(long=10),
        position("A", short=3),
    ]
    first, second = read(table("Net position", "HOUSE,5", "HOUSE,five"))
    assert ("part of this holding is in line 4" in first[1], second[0]) == (True, 4)


@pytest.mark.parametrize(
    "total", [",,,Grand Total,5,0", f"ACME,{CUM},C1,HOUSE Total,5,0", "Totale,,,,5,0", ",,,,5,0"]
)
def test_a_total_is_skipped_and_said_to_be(read, total):
    said = []
    content = table("Long,Short", "HOUSE,5,0") + f"\n{total}"
    assert read(content, warn=said.append) == [position(long=5)]
    assert said[0].endswith("line 4: skipped as a total.")


def test_what_only_looks_like_a_total_is_not_skipped(read):
    content = table("Long,Short", "Total Return,5,0").replace("ACME", "TOTAL") + "\n,,,,6,0"
    held, (line, _) = read(content)
    assert (held, line) == (position("Total Return", 5, underlying="TOTAL"), 4)


def test_a_complete_file_has_a_statement_for_each_account_or_for_all(read):
    content = table("Closing position", "A,5", "B,1")
    statement = {"type": "statement", "date": CUM, "as_of": "end"}
    assert read(content, statement="accounts")[2:] == [statement | {"account": a} for a in "AB"]
    assert read(content, statement="all", constants={"underlying": "ACME"})[2:] == [
        statement | {"underlying": "ACME"}
    ]


def test_a_file_with_a_bad_row_is_no_statement(read):
    _, bad = read(table("Net position", "A,5", "B,?"), statement="accounts")
    assert bad[0] == 4


def test_a_file_with_no_rows_states_that_an_account_is_flat(read):
    flat = {"date": CUM, "account": "A"}
    events = read(table("Long,Short"), statement="accounts", constants=flat)
    assert events == [{"type": "statement", **flat}]


def test_a_transfer(read):
    [moved] = read(table("ID,To account,Quantity", "A,X1,B,-4"))
    assert {"type": "transfer", "to_account": "B", "long": 0, "short": 4}.items() <= moved.items()
