"""Exports as brokers and back offices make them. Names and prices are illustrative.

ACME at 10 pays 0.70, and a call of lot 500 settles at 0.80, so a long pays 0.27 a contract.
"""

import re
import shlex

import pytest
from typer.testing import CliRunner

from exdate.cli import app
from exdate.errors import UsageError
from tests.support.commands import FIXTURES
from tests.support.consumer import Consumer

FILES = FIXTURES / "awkward" / "files"
H1 = "--set account=H1"
BY_HAND = f"{H1} --set underlying=ACME"
TEN, SIX = {"H1": "-2.70"}, {"H1": "-1.62"}


@pytest.fixture
def run(monkeypatch):
    def cash_and_warnings(folder, arguments):
        monkeypatch.chdir(FILES / folder)
        command = ["run", "../base.jsonl", *shlex.split(arguments), "--close", "2026-06-12"]
        done = CliRunner().invoke(app, command, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        (seen := Consumer()).take(done.stdout_bytes.splitlines())
        assert seen.reasons() == []
        return seen.cash(), done.stderr

    return cash_and_warnings


@pytest.mark.parametrize(
    ("folder", "arguments", "cash", "said"),
    [
        ("absent-from-snapshot", "s.jsonl thu.csv fri.csv --statement", TEN, "of 'H1' is zero"),
        ("absent-from-snapshot", "s.jsonl fri.csv thu.csv --all-accounts", TEN, "every account"),
        ("cancel-rebook", "t.csv --column ClientAccountID=account", {"U0000001": "-2.70"}, ""),
        ("cancel-rebook", "t.csv", {"U0000001": "-2.70"}, "ibkr-trades"),
        ("cancel-rebook", "flag.csv", TEN, "^$"),
        ("cancel-rebook", "flag.csv status.csv", TEN, ""),
        ("cancel-rebook", "status.csv", TEN, "line 2: cancelled, by 'Cancelled'"),
        (
            "degiro-fills",
            f"t.csv {BY_HAND} --set side=buy --column Datum=date --column Anzahl=quantity "
            "--column Order-ID=id --date-order dmy",
            TEN,
            "line 3: a fact of its own",
        ),
        ("degiro-fills", f"t.csv t.csv {H1}", TEN, "degiro"),
        ("end-of-day-positions", "eod.csv trades.csv", {"H1": "-4.05"}, "end of the day"),
        ("end-of-day-positions", "eod-next-day.csv trades.csv", {"H1": "-4.05"}, ""),
        ("equal-fills", "t.csv", TEN, "line 3: a fact of its own"),
        ("extra-json-fields", "trades.jsonl", TEN, "^$"),
        ("fineco", f"t.csv {BY_HAND} --column Operazione=date --date-order dmy", SIX, ""),
        ("fineco", f"t.csv {H1}", SIX, "no id"),
        (
            "ibkr-flex-trades",
            "t.csv --column ClientAccountID=account --column Open/CloseIndicator=effect",
            {"U0000001": "-1.62"},
            "",
        ),
        ("ibkr-flex-trades", "t.csv", {"U0000001": "-1.62"}, ""),
        ("net-position", "p.csv", {"H1": "-2.70", "C1": "2.70"}, "^$"),
        (
            "net-position",
            "p.csv --type position --column 'Net Position=long'",
            {"H1": "-2.70", "C1": "2.70"},
            "",
        ),
        (
            "quantity-in-units",
            f"t.csv {BY_HAND} --column symbol=series --column trade_type=side",
            {"H1": "-0.54"},
            "lot of 500",
        ),
        ("quantity-in-units", f"t.csv {H1}", {"H1": "-0.54"}, "lot of 500"),
        (
            "schwab",
            f"t.csv {BY_HAND} --column Action=side --column Symbol=series --date-order mdy",
            TEN,
            "",
        ),
        ("schwab", f"t.csv {H1}", TEN, "skips rows: 1"),
        ("signed-quantity", "trades.csv", SIX, "^$"),
        ("signed-quantity", "trades.csv --type trade", SIX, "^$"),
        ("totals-row", "p.csv", {"H1": "-2.70", "C1": "-1.35"}, "line 4: skipped as a total"),
        (
            "totals-row",
            "r.csv --set underlying=ACME --set date=2026-06-12",
            {"H1": "-2.70", "C1": "-1.35"},
            "line 4: skipped as a total",
        ),
        ("trade-numbers", "trades.csv", {"H1": "-2.70", "C1": "2.70"}, "line 3"),
        ("trade-numbers", "t.csv", {"H1": "-3.51"}, "line 3"),
        ("trade-numbers", "t.csv --id 'Trade Date' --id 'Trade ID'", {"H1": "-3.51"}, "^$"),
    ],
)
def test_an_export_gives_the_right_cash(run, folder, arguments, cash, said):
    paid, warnings = run(folder, arguments)
    assert paid == cash
    assert re.search(said, warnings), warnings


def test_a_date_that_the_file_overrules_is_not_passed_over(run):
    with pytest.raises(UsageError, match=r"--set 'date=2026-06-15' has no effect.*Business Date"):
        run("end-of-day-positions", "eod.csv trades.csv --set date=2026-06-15")


def test_positions_that_may_include_the_days_trades_are_warned_of(run):
    arguments = "../absent-from-snapshot/fri.csv trades.csv"
    paid, said = run("end-of-day-positions", arguments)
    assert (paid, said.count("--set as_of=end")) == ({"H1": "-4.05"}, 1)
    assert run("end-of-day-positions", f"{arguments} --set as_of=end") == (TEN, "")
    assert run("end-of-day-positions", f"{arguments} --set as_of=start") == (paid, "")
    assert (
        "--set as_of" in run("absent-from-snapshot", "../extra-json-fields/trades.jsonl fri.csv")[1]
    )


def test_positions_for_books_that_are_kept_always_say_what_is_assumed(run, tmp_path):
    assert run("absent-from-snapshot", "fri.csv") == (TEN, "")
    assert "--set as_of" in run("absent-from-snapshot", f"fri.csv --out {tmp_path}/books")[1]
