"""Reports from outputs that are kept and sorted on disk."""

import codecs
import io
import resource
import subprocess
from datetime import date

import openpyxl
import orjson
import pytest

from exdate.reports.content import as_text, build_report
from exdate.reports.formats import FORMATS
from exdate.reports.scratch import Scratch
from exdate.reports.selection import Selection
from exdate.reports.standing import Standing
from tests.support.busy_day import keep
from tests.support.commands import EXDATE, environment, exdate
from tests.support.events import buzzi, close, position, read_lines

PAID, LATER, LATEST = "2022-10-18", "2022-10-20", "2022-10-21"


def output(type_, account, key=None, **more):
    return {
        "type": type_, "key": f"{type_}/{key or account}", "underlying": "ACME",
        "ex_date": "2022-10-17", "rulebook": "idem", "account": account, "series": "C1", **more,
    }  # fmt: skip


def held(account, long=1, **more):
    return output("position_adjusted", account, long=long, short=0, **more)


def cash(account, amount="1.00", **more):
    due = {"amount": amount, "delta": amount, "currency": "EUR", "pay_date": PAID}
    return output("cash_differential", account, **due | more)


def select(*outputs, **filters):
    (standing := Standing()).apply(map(orjson.dumps, outputs))
    return Selection.of(standing, **filters)


def shown(name, selection, *columns):
    made = build_report(name, selection)
    return [tuple(as_text(row[made.columns.index(c)]) for c in columns) for row in made.rows()]


def written(format_, selection):
    FORMATS[format_](build_report("cash", selection), file := io.BytesIO())
    return file.getvalue()


def test_a_revision_keeps_its_place_and_what_returns_after_a_void_comes_last():
    revised = [held("Z", 2), held("B", void=True), held("GONE", void=True), held("B", 3)]
    selection = select(*map(held, ["Z", "B", "GONE", "A"]), *revised)
    found = [(each["account"], each["long"]) for each in selection.holdings()]
    assert found == [("Z", 2), ("A", 1), ("B", 3)]


def test_accounts_are_sorted_as_text_by_code_point():
    accounts = ["b", "9", "10", "007", "7", "è", "😀", "\uff21", "a\0c", "a\0b", "B", "a"]
    for name in ("cash", "differentials"):
        found = shown(name, select(*map(cash, accounts)), "account")
        assert found == [(each,) for each in sorted(accounts)]


def test_rows_that_tie_stay_in_the_order_of_publication():
    ties = [held("A", long, key=f"from {long}") for long in (2, 3, 1)]
    assert shown("positions", select(*ties), "long") == [("2",), ("3",), ("1",)]


def test_cash_is_listed_once_with_its_own_position_or_alone():
    selection = select(
        held("A", 5), held("A", 6, key="again"), held("B"), held("C", series="C2"),
        held("D", rulebook="eurex"), cash("A", "1.10"), cash("C", "2.20"), cash("D", "3.30"),
    )  # fmt: skip
    assert shown("differentials", selection, "account", "long", "amount") == [
        ("A", "5", "1.10"), ("C", "", "2.20"), ("D", "", "3.30"),
    ]  # fmt: skip


def test_sums_keep_every_digit():
    large = "123456789012345678901234567890.10"
    selection = select(cash("A", large), cash("A", "0.20", key="more"), cash("B", "0.0000001"))
    assert shown("cash", selection, "amount") == [
        ("123456789012345678901234567890.30",), ("0.0000001",),
    ]  # fmt: skip
    [total] = build_report("cash", selection).totals()
    assert as_text(total[-1]) == "123456789012345678901234567890.3000001"


def test_late_corrections_of_several_accounts_each_move_on_their_own_day():
    outputs = [
        cash("A", "10"), cash("B", "20"), cash("C", "30"),
        cash("B", "21", delta="1", delta_pay_date=LATER),
        cash("A", "12", delta="2", delta_pay_date=LATER),
        cash("B", "0", delta="-21", delta_pay_date=LATEST, void=True),
    ]  # fmt: skip
    columns = "account", "pay_date", "amount"
    assert shown("cash", select(*outputs), *columns) == [
        ("A", PAID, "10"), ("A", LATER, "2"),
        ("B", PAID, "20"), ("B", LATER, "1"), ("B", LATEST, "-21"),
        ("C", PAID, "30"),
    ]  # fmt: skip
    that_day = select(*outputs, account="B", day=date.fromisoformat(LATER))
    assert shown("cash", that_day, *columns) == [("B", LATER, "1")]


def test_a_late_correction_is_no_longer_late_once_the_pay_date_moves_to_its_day():
    selection = select(
        cash("A", "10"),
        cash("A", "12", delta="2", delta_pay_date=LATER),
        cash("A", "12", delta="0", pay_date=LATER),
    )
    assert shown("cash", selection, "pay_date", "amount") == [(LATER, "12")]


def test_the_last_row_still_decides_the_byte_order_mark_and_the_width():
    plain, last = [cash(f"A{n}") for n in range(1000)], "è" * 30
    assert written("csv", select(*plain)).isascii()
    marked = written("csv", select(*plain, cash(last)))
    assert marked.startswith(codecs.BOM_UTF8 + b'"INCOMPLETE')
    assert marked.endswith(f"\r\n{last},EUR,{PAID},1.00\r\n".encode())
    book = openpyxl.load_workbook(io.BytesIO(written("xlsx", select(*plain, cash(last)))))
    assert book.active.column_dimensions["A"].width > len(last)


ACCOUNTS = [f"A{n:05}" for n in range(6000)]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """More than the database keeps in memory."""
    positions = (position(each, long=45) for each in reversed(ACCOUNTS))
    return keep(tmp_path_factory.mktemp("many"), [*buzzi(), *positions, close()])


def test_a_long_report_has_every_row_in_order(books):
    rows = read_lines(exdate("report", "differentials", books).stdout)
    assert [(it["account"], it["amount"]) for it in rows] == [(it, "-8.10") for it in ACCOUNTS]


def with_no_room(tmp_path, most_bytes, books, name):
    """The one line that it says. It must leave the earlier file, and nothing else."""
    (folder := tmp_path / "out").mkdir()
    (out := folder / name).write_text("earlier")
    done = subprocess.run(
        [*EXDATE, "report", "differentials", books, "--out", out],
        env=environment(TMPDIR=folder),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes)),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (done.returncode, out.read_text(), [*folder.iterdir()]) == (2, "earlier", [out])
    [line] = done.stderr.splitlines()
    return line


def test_no_room_for_the_database_is_one_line(books, tmp_path):
    assert "set TMPDIR" in with_no_room(tmp_path, 100_000, books, "report.csv")


@pytest.mark.parametrize(
    ("name", "most_bytes"), [("r.csv", 100), ("r.html", 100), ("r.xlsx", 100), ("r.xlsx", 5000)]
)
def test_no_room_for_the_file_is_one_line(tmp_path, name, most_bytes):
    assert "File too large" in with_no_room(tmp_path, most_bytes, keep(tmp_path), name)


def test_a_full_database_says_what_to_do():
    scratch = Scratch("CREATE TABLE rows (body); PRAGMA max_page_count=3;")
    with pytest.raises(OSError, match=r"disk is full.*set TMPDIR"):
        scratch.run("INSERT INTO rows VALUES (zeroblob(1000000))")
