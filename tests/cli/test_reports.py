import csv
from datetime import datetime

import openpyxl
import pytest

from tests.support.busy_day import FACTS, FORMULA, MARKUP, keep
from tests.support.commands import exdate
from tests.support.consumer import pick
from tests.support.events import NEW, buzzi, close, price, read_lines, trade

from .test_audit import run


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    return keep(tmp_path_factory.mktemp("day"))


def rows(*arguments, **more):
    return read_lines(exdate(*arguments, **more).stdout)


def test_cash_is_by_account_currency_and_pay_date(books):
    assert [tuple(each.values()) for each in rows("report", "cash", books)] == [
        (MARKUP, "CHF", "2022-10-18", "-3.60"),
        (FORMULA, "EUR", "2022-10-18", "8.10"),
        ("HOUSE", "EUR", "2022-10-18", "-8.10"),
    ]
    assert rows("report", "cash", books, "--date", "2022-10-19") == []


def test_differentials_positions_and_classes(books):
    [house] = rows("report", "differentials", books, "--account", "HOUSE", "--date", "2022-10-14")
    assert pick(house, "series", "long", "old_lot", "lot", "k", "amount") == (
        NEW,
        45,
        "100",
        "104",
        "0.963109",
        "-8.10",
    )
    positions = rows("report", "positions", books, "--account", "HOUSE")
    assert [pick(each, "long", "class", "old_strike", "strike") for each in positions] == [
        (4, "ACMEA", "20.0000", "20.0000"), (45, "ACME1", "20.0000", "19.2622"),
    ]  # fmt: skip
    assert [each["class"] for each in rows("report", "classes", books)] == [
        "2ACME",
        "2ACME1",
        "ACME",
        "ACME1",
        "ACMEA",
    ]
    shown = exdate("report", "positions", books, "--format", "table").stdout
    assert {NEW, "19.2622", "Total"} <= set(shown.split())  # however narrow the terminal


def test_a_workbook_has_real_values_a_frozen_header_and_a_total_for_each_currency(books, tmp_path):
    exdate("report", "cash", books, "--out", tmp_path / "cash.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "cash.xlsx").active
    paid = datetime.fromisoformat("2022-10-18")
    assert list(sheet.values)[2:] == [
        (FORMULA, "EUR", paid, 8.1),
        ("HOUSE", "EUR", paid, -8.1),
        (None,) * 4,
        ("Total", "CHF", None, -3.6),
        ("Total", "EUR", None, 0),
    ]
    assert (sheet["A3"].data_type, sheet["D3"].number_format, sheet.freeze_panes) == (
        "s",
        "#,##0.00",
        "A2",
    )
    assert sheet.column_dimensions["C"].width > 12


def test_users_text_stays_text_in_csv_and_html(books, tmp_path):
    for name in ("cash.csv", "cash.html"):
        exdate("report", "cash", books, "--out", tmp_path / name)
    assert list(csv.reader((tmp_path / "cash.csv").read_text().splitlines()))[2:] == [
        ["'=1+1", "EUR", "2022-10-18", "8.10"], ["HOUSE", "EUR", "2022-10-18", "-8.10"],
    ]  # fmt: skip
    page = (tmp_path / "cash.html").read_text()
    assert ("&lt;b&gt;x&lt;/b&gt;" in page, MARKUP in page, "http://" in page) == (
        True,
        False,
        False,
    )


def test_a_report_on_an_incomplete_adjustment_says_so_at_the_top(tmp_path):
    books = keep(tmp_path, [each for each in FACTS if each != price("2.20", "C2")])
    said = "INCOMPLETE: ACME, ex 2022-10-17, is partial: waiting for the settlement price of C2"
    for name in ("r.csv", "r.html", "r.xlsx"):
        assert said in exdate("report", "cash", books, "--out", tmp_path / name).stderr
    assert said in (tmp_path / "r.csv").read_text().splitlines()[0]
    assert said in (tmp_path / "r.html").read_text().partition("<h1>")[0]
    assert said in openpyxl.load_workbook(tmp_path / "r.xlsx").active["A1"].value
    assert (
        ".csv, .xlsx or .html" in exdate("report", "cash", books, "--out", "r.pdf", status=2).stderr
    )


@pytest.mark.parametrize(
    "file", ["differentials.csv", "differentials.xlsx", "cash.xlsx", "positions.csv"]
)
def test_our_own_reports_reconcile(books, tmp_path, file):
    exdate("report", file.partition(".")[0], books, "--out", tmp_path / file)
    assert rows("reconcile", tmp_path / file, books) == []


@pytest.mark.parametrize("file", ["differentials.csv", "differentials.xlsx"])
def test_a_report_with_many_doubts_still_reconciles(tmp_path, file):
    closing = [trade(f"T{n}", account=f"A{n}", side="sell", effect="close") for n in range(18)]
    facts = [each | {"underlying": share} for share in "XYZ" for each in (*buzzi(), *closing)]
    run(tmp_path / "books", [*facts, close()])
    exdate("report", "differentials", tmp_path / "books", "--out", tmp_path / file)
    assert rows("reconcile", tmp_path / file, tmp_path / "books") == []


def breaks(books, table, *options):
    found = rows("reconcile", "-", books, *options, stdin=table, status=1)
    return [pick(each, "kind", "account", "ours", "theirs", "cause") for each in found]


def test_what_is_missing_on_either_side_is_listed_under_any_name_of_the_series(books):
    table = f"Account;ISIN;Amount\nHOUSE;C1;-8,10\nHOUSE;{NEW};-8,10\n"
    table += f"OTHER;C1;1\nZERO;C1;0\n{MARKUP};ACME3L20X;-3,6\n"
    assert breaks(books, table) == [
        ("repeated", "HOUSE", None, "-8.10", None),
        ("missing_in_ours", "OTHER", None, "1", None),
        ("missing_in_theirs", FORMULA, "8.10", None, None),
    ]


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("amount", "8.10", "the opposite sign"),
        ("amount", "39.60", "a lot off by one"),  # 45 × round(1.10 × (100 − 103 × 0.963109))
        ("amount", "-8.09", "rounded per position, not per contract"),
        ("amount", "-9.00", "another number of contracts"),
        ("amount", "-12.34", "another K, or another settlement price"),
        ("lot", "103", "a lot off by one"),
        ("lot", "100", "not adjusted"),
        ("strike", "19.20", "another K, about 0.960000"),
    ],
)
def test_a_difference_comes_with_its_likely_cause(books, column, value, cause):
    table = f"account,series,{column}\nHOUSE,{NEW},{value}\n"
    [(kind, _, _, theirs, found)] = breaks(books, table, "--account", "HOUSE")
    assert (kind, theirs, found) == ("differs", value, cause)


def test_a_tolerance_and_a_bad_row(books):
    table, only = '[{"account": "HOUSE", "series": "C1", "amount": -8.09}]', ("--account", "HOUSE")
    assert rows("reconcile", "-", books, *only, "--tolerance", "0.01", stdin=table) == []
    assert len(breaks(books, table, *only, "--tolerance", "0.009")) == 1
    said = exdate(
        "reconcile", "-", books, stdin="account,series,amount\nHOUSE,C1,lots\n", status=2
    ).stderr
    assert "line 2, column C (amount): 'lots' is not a number" in said


def test_damaged_outputs_give_no_report(tmp_path):
    outputs = keep(tmp_path) / "outputs.jsonl"
    outputs.write_bytes(outputs.read_bytes()[:-20])
    for command in (["report", "cash"], ["fix"]):
        assert "exdate verify" in exdate(*command, outputs.parent, status=1).stderr
