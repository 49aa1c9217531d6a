"""`reconcile` says what it compared, and never agrees with figures that it has not."""

import json
from datetime import date
from decimal import Decimal

import pytest

from exdate.errors import UsageError
from exdate.files.dialect import Dialect
from exdate.reports.reconcile import reconcile
from exdate.reports.selection import Selection
from exdate.reports.standing import Standing
from exdate.reports.their_table import read_theirs
from tests.support.commands import FIXTURES, exdate
from tests.support.consumer import pick
from tests.support.events import (
    EX,
    NEW,
    announce,
    buzzi,
    close,
    dividend,
    position,
    price,
    read_lines,
    series,
    split,
    trade,
)
from tests.support.market import Market

CASE = FIXTURES / "awkward" / "files" / "reconcile-unread"
LATER = "2022-10-20"
ONCE = Market(*buzzi(), position(long=45), close()).history
TWICE = Market(
    *buzzi()[1:],
    buzzi()[0] | {"isins": {"C1": "IT02"}},
    announce(split(), id="A2", ex_date=LATER),
    position(long=45),
    close(),
    close("2022-10-19"),
).history


@pytest.fixture
def compare(tmp_path):
    def outcome(table, outputs=ONCE, day=None, **dialect):
        (path := tmp_path / "theirs").write_text(table)
        (standing := Standing()).apply(json.dumps(each).encode() for each in outputs)
        theirs = read_theirs(path, Dialect(**dialect))
        return reconcile(theirs, Selection.of(standing, day=day), standing, Decimal(0))

    return outcome


def test_an_exchanges_headings_and_a_ledgers_are_compared(tmp_path):
    exdate("run", CASE / "base.jsonl", CASE / "p.jsonl", "--out", tmp_path, "--close", "2026-06-12")
    done = exdate("reconcile", CASE / "ser.csv", tmp_path, status=1)
    assert [pick(each, "field", "ours", "theirs") for each in read_lines(done.stdout)] == [
        ("lot", "538", "532"),
        ("strike", "9.3000", "9.40"),
    ]
    assert "Compared: k, lot, old_lot, strike, old_strike. Breaks: 2." in done.stderr
    done = exdate("reconcile", CASE / "dc.csv", tmp_path, status=1)
    assert [pick(each, "ours", "theirs") for each in read_lines(done.stdout)] == [
        ("-2.70", "-27.00"),
        ("2.70", "27.00"),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "ISIN,Strike (old),Strike (new)\nC1,20,19.2622",
        "ISIN,Exercise price,Adjusted exercise price (EUR)\nC1,20,19.2622",
        "ISIN,Contract size before,Contract size after\nC1,100,104",
        "Old ISIN,New ISIN,OldLotSize,NewLotSize\nC1,IT99,100,104",
        "Account,Debit,Credit\nHOUSE,8.10,",
        "Account,Debit (EUR),Credit (EUR)\nHOUSE,(8.10),0",
        "Account,Amount,D/C\nHOUSE,8.10,D",
        '{"account": "HOUSE", "debit": 8.10}',
        "\n".join(json.dumps(each) for each in ONCE if each["type"] == "cash_differential"),
    ],
)
def test_right_figures_agree_however_they_are_headed(compare, table):
    outcome = compare(table)
    assert (outcome.breaks, set(outcome.compared.values())) == ([], {1})


@pytest.mark.parametrize(
    ("table", "heading"),
    [
        ("Account,ISIN,Long,Net cash\nHOUSE,C1,45,8.10 DR", "Net cash"),
        ("Account,ISIN,Long,\nHOUSE,C1,45,-8.10", "column D"),
        ("Account,ISIN,Long,Price\nHOUSE,C1,45,1.10", "Price"),
        ("ISIN,Lot,Amount\nC1,104,-8.10", "Amount"),
        ('{"account": "HOUSE", "series": "C1", "long": 45, "net": -8.1}', "net"),
    ],
)
def test_figures_that_are_not_compared_must_be_waived(compare, table, heading):
    with pytest.raises(UsageError, match=f"--column.*--ignore '?{heading}"):
        compare(table)
    assert compare(table, ignored=[heading]).breaks == []


@pytest.mark.parametrize(
    ("table", "outputs"),
    [
        ("Account,ISIN,Amount\n", []),
        ("[]", []),
        ("Account,ISIN,Amount\nHOUSE,C1,0", []),
        ("ISIN,Class,Strike\nC1,ACME1,", ONCE),
    ],
)
def test_comparing_nothing_is_no_agreement(compare, table, outputs):
    with pytest.raises(UsageError, match=r"(?i)nothing was compared"):
        compare(table, outputs)


def test_the_summary_does_not_claim_an_empty_column(compare):
    assert compare("ISIN,Lot,Strike\nC1,104,").summary() == (
        "Their rows: 1. Matched: 1. Compared: lot. Empty on one side: strike. Breaks: 0."
    )


def test_their_unit_counts(compare):
    [found] = compare("Account,Amount (USD)\nHOUSE,-8.10").breaks
    assert (found.field, found.ours, found.theirs) == ("currency", "EUR", "USD")
    pence = [series(currency="GBp") if each == series() else each for each in buzzi()]
    outputs = Market(*pence, position(long=45), close()).history
    assert compare("ISIN,Strike\nC1,£0.192622", outputs).breaks == []


@pytest.mark.parametrize("merged", [False, True])
@pytest.mark.parametrize(
    "table",
    [
        f"Account,Series,Amount\nHOUSE,{NEW},-8.10",
        f"Account,Series,Lot\nHOUSE,{NEW},104\nHOUSE,C1@{LATER},208",
        f"Account,Series,Lot\nHOUSE,{NEW},208\nHOUSE,C1,104",
        "Ticker,ISIN,Lot\nACME,IT02,208\nACME,C1,104",
        "Old ISIN,New Lot\nIT02,208\nC1,104",
    ],
)
def test_a_series_adjusted_twice_is_matched_by_old_names_or_new(compare, table, merged):
    moved = {"underlying": "BIGCO"} if merged else {}
    outputs = [each | moved if each.get("ex_date") == LATER else each for each in TWICE]
    assert compare(table, outputs).breaks == []


def test_a_wrong_figure_of_a_series_adjusted_twice_is_one_break(compare):
    [found] = compare(f"Account,Series,Amount\nHOUSE,{NEW},-9.00", TWICE).breaks
    assert (found.kind, found.ours) == ("differs", Decimal("-8.10"))
    [found] = compare(f"Series,Lot\n{NEW},209\nC1,104", TWICE).breaks
    assert (found.kind, found.ours) == ("differs", 208)


def test_each_venue_has_its_own_k(compare):
    idem = [each | {"rulebook": "idem"} for each in ONCE]
    eurex = [
        json.loads(json.dumps(each).replace("C1", "D1").replace("0.963109", "0.96310871"))
        | {"rulebook": "eurex", "key": f"{each['key']}/eurex"}
        for each in ONCE
    ]
    table = f"Account,Series,K\nHOUSE,{NEW},0.963109\nHOUSE,D1@{EX},0.96310871"
    assert compare(table, idem + eurex).breaks == []


@pytest.mark.parametrize(
    ("day", "amount"),
    [(date(2022, 10, 18), "-8.10"), (date(2022, 10, 20), "-1.80"), (None, "-9.90")],
)
def test_cash_on_a_pay_date_is_only_what_moves_that_day(compare, day, amount):
    market = Market(*buzzi(), position(long=45), close(), close("2022-10-19"))
    market.send(trade(quantity=10))
    assert compare(f"Account,Amount\nHOUSE,{amount}", market.history, day).breaks == []
    [found] = compare("Account,Amount\nHOUSE,-1", market.history, day).breaks
    assert found.ours == Decimal(amount)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("isins", "rows", "wrong"),
    [
        ({}, "C1,10,200 C1,5,400 C1,2.5,800", []),
        ({"C1": "DE02"}, "DE02,10,200 DE02,5,400 DE02,2.5,800", []),
        ({"C1": "DE02"}, "C1,10,200 DE02,5,400 DE02,2.5,800", []),
        ({}, "C1,10,200 C1,5,401 C1,2.5,801", [400, 800]),
        ({}, "C1,10,200 C1,5,400", [800]),
        ({"C1": "DE02"}, "C1,10,200 C1,5,400 DE02,2.5,800", [400, None]),
    ],
)
def test_an_isin_that_outlives_adjustments_has_a_row_for_each(compare, isins, rows, wrong, step):
    market = Market(
        series(rulebook="eurex"),
        position(long=45),
        announce(split(), isins=isins),
        announce(split(), id="A2", ex_date=LATER, distinct=True),
        announce(split(), id="A3", ex_date="2022-10-25", distinct=True),
        *map(close, ("2022-10-14", "2022-10-19", "2022-10-24")),
    )
    table = "\n".join(["ISIN,Strike,Lot", *rows.split()[::step]])
    found = compare(table, market.history).breaks
    assert sorted((each.ours for each in found), key=str) == wrong


@pytest.mark.parametrize(
    ("table", "wrong"),
    [
        ("Account,ISIN,Amount,Strike,Currency\nHOUSE,C1,-0.081,0.192622,GBP", []),
        ("Account,ISIN,Amount,Strike (GBp),Currency\nHOUSE,C1,-0.081,19.2622,GBP", []),
        ("Account,Debit,Currency\nHOUSE,0.081,GBP", []),
        ("Account,Amount,Currency\nHOUSE,-8.10,GBp", []),
        ("Account,Amount,Currency\nHOUSE,-8.10,GBP", ["amount"]),
        ("Account,Amount,Currency\nHOUSE,-8.10,EUR", ["currency"]),
    ],
)
def test_a_currency_column_gives_the_unit_of_its_rows_sums(compare, table, wrong):
    facts = announce(dividend()), series(currency="GBX"), price("20.33"), price("1.10", "C1")
    outputs = Market(*facts, position(long=45), close()).history
    assert [each.field for each in compare(table, outputs).breaks] == wrong


@pytest.mark.parametrize("heading", ["Kind", "Call/Put", "Type"])
@pytest.mark.parametrize(("column", "account"), [("", ""), ("Account,", "HOUSE,")])
def test_expiry_and_kind_are_compared(compare, heading, column, account):
    table = f"{column}ISIN,Lot,Expiry,{heading}\n{account}C1,104,"
    assert compare(table + "2023-12-15,C").breaks == []
    assert [each[3:6] for each in compare(table + "2024-03-15,Put").breaks] == [
        ("kind", "call", "put"),
        ("expiry", date(2023, 12, 15), date(2024, 3, 15)),
    ]


def test_a_word_that_is_no_kind_of_series_is_said_not_to_be_compared(compare):
    said = []
    assert compare("ISIN,Lot,Action\nC1,104,Restate", warn=said.append).breaks == []
    assert "only call, put and future are compared, not 'Restate'" in said[0]
