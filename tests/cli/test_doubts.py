import csv
import re

import openpyxl
import pytest

from tests.support.busy_day import keep
from tests.support.commands import EXAMPLES, exdate
from tests.support.consumer import pick
from tests.support.doubtful import CLEAN, IN_DOUBT, STRAY, TWO_VENUES
from tests.support.events import (
    EX,
    PAY,
    announce,
    cancel,
    close,
    dividend,
    price,
    read_lines,
    series,
    split,
    trade,
    write_lines,
)

SAID = f"IN DOUBT: ACME, ex {EX}: "


@pytest.fixture
def run(tmp_path):
    def command(facts, *options, name="run", status=0):
        return exdate(name, write_lines(tmp_path / "f.jsonl", facts), *options, status=status)

    return command


def code_in(text):
    return re.search(r"\[doubt (\w+)\]", text)[1]


def test_the_five_real_events_have_no_doubt():
    assert exdate("run", *EXAMPLES, "--strict").stderr == ""


def test_a_pipe_gets_json_and_the_person_gets_the_doubt(run):
    done = run(IN_DOUBT)
    assert read_lines(done.stdout)
    [said] = done.stderr.splitlines()
    assert (said.startswith(SAID), "<i>C9</i>" in said) == (True, True)


def test_in_a_table_the_doubt_comes_before_the_status_and_the_figures(run):
    shown = run(IN_DOUBT, "--format", "table").stdout
    assert shown.index("IN DOUBT") < shown.index("applied, in doubt") < shown.index("HOUSE")


@pytest.mark.parametrize(
    ("facts", "status", "said"),
    [
        (CLEAN, 0, ""),
        (IN_DOUBT, 1, SAID),
        ([*IN_DOUBT, cancel("trade", "T9")], 0, ""),
        ([each for each in CLEAN if each != price("20.33")], 1, "is blocked: waiting"),
        ([each for each in CLEAN if each != price("1.10", "C1")], 1, "is partial: waiting"),
        (IN_DOUBT[:-1], 0, "Not due: ACME"),
        ([*CLEAN[:-1], announce(dividend(), id="A2", ex_date="2022-10-19")], 0, "Not due"),
        ([*IN_DOUBT, close("2022-12-01")], 1, SAID),
    ],
)
def test_strict_wants_all_that_is_due_to_have_run_with_no_doubt(run, facts, status, said):
    told = run(facts, "--strict", status=status).stderr
    assert said in told if said else told == ""


def test_strict_judges_what_earlier_runs_left_until_it_is_final(run, tmp_path):
    options = "--out", keep(tmp_path, IN_DOUBT), "--strict"
    elsewhere = run([series(underlying="OTHER")], *options, status=1)
    assert (elsewhere.stdout, SAID in elsewhere.stderr) == ("", True)
    run([close("2022-12-01")], *options[:2])
    assert run([close("2022-12-02")], *options).stderr == ""


def test_a_preview_says_what_would_be_in_doubt(run):
    assert "IN DOUBT" not in run(CLEAN[:-1], "--strict", name="preview").stderr
    assert SAID in run(IN_DOUBT[:-1], name="preview").stderr
    run(IN_DOUBT[:-1], "--strict", name="preview", status=1)


def test_a_doubt_is_dismissed_by_its_code_and_again_after_that_is_cancelled(run, tmp_path):
    books = tmp_path / "books"
    code = code_in(run(IN_DOUBT, "--out", books).stderr)
    dismiss = "dismiss", books, "--underlying", "ACME", "--doubt"
    assert f"Its codes are {code}" in exdate(*dismiss, "00000000", status=2).stderr
    assert "reason" in exdate(*dismiss, code, "--reason", "x" * 201, status=2).stderr
    [revised] = read_lines(exdate(*dismiss, code, "--reason", "A test trade").stdout)
    assert pick(revised, "status", "doubts") == ("applied", [])
    assert "It has none" in exdate(*dismiss, code, status=2).stderr
    run([cancel("dismissal", code)], "--out", books, "--strict", status=1)
    exdate(*dismiss, code)
    run([STRAY], "--out", books, "--strict")
    exdate("verify", books)


def test_a_report_gives_doubts_above_its_header(tmp_path):
    books = keep(tmp_path, IN_DOUBT)
    for name in ("r.csv", "r.html", "r.xlsx"):
        assert SAID in exdate("report", "cash", books, "--out", tmp_path / name).stderr
    assert next(csv.reader((tmp_path / "r.csv").read_text().splitlines()))[0].startswith(SAID)
    above = (tmp_path / "r.html").read_text().partition("<h1>")[0]
    assert (SAID in above, "&lt;i&gt;C9" in above) == (True, True)
    assert openpyxl.load_workbook(tmp_path / "r.xlsx").active["A1"].value.startswith(SAID)


def test_each_venue_has_its_own_table_k_and_warnings(run, tmp_path):
    shown = run(TWO_VENUES, "--format", "table", "--strict").stdout
    eurex, idem = shown.split("ACME on idem")
    assert {"eurex", "0.96310871", "CLIENT"} <= set(eurex.split()) - set(idem.split())
    assert {"0.963109", "HOUSE"} <= set(idem.split()) - set(eurex.split())
    books = keep(tmp_path, [each for each in TWO_VENUES if each != price("1.10", "C1")])
    classes = exdate("report", "classes", books)
    [said] = classes.stderr.splitlines()
    assert said.startswith(f"INCOMPLETE: ACME, ex {EX} on idem, is partial")
    assert ("ACMX", "eurex") in [pick(e, "class", "rulebook") for e in read_lines(classes.stdout)]


def test_a_price_that_is_tried_serves_every_venue(run):
    done = run(TWO_VENUES[:-1], "--price", "ACME=7.5", "--strict", name="preview")
    ran = [each for each in read_lines(done.stdout) if each["type"] == "adjustment"]
    assert {each["rulebook"]: each["k"] for each in ran if each["status"] == "applied"} == {
        "idem": "0.900000",
        "eurex": "0.90000000",
    }
    assert all(each["prices"][0]["price"] == "7.5" for each in ran if each["status"] == "applied")


def test_a_rename_has_no_coefficient_to_show(run):
    facts = [announce({"kind": "rename", "into": "NEW"}), series(), trade(), close()]
    shown = run(facts, "--format", "table", "--strict").stdout
    assert ("the ticker changes" in shown, "K =" in shown) == (True, False)


@pytest.mark.parametrize(
    ("correction", "paid"),
    [
        (trade(quantity=20, revision=2), "-1.80"),
        (cancel("trade", "T1"), "1.80"),
        (announce(split(), ex_date="2022-11-21", revision=2), "1.80"),
    ],
)
def test_a_late_correction_is_paid_on_a_day_that_has_not_passed(tmp_path, correction, paid):
    books = keep(tmp_path, [*CLEAN, close("2022-10-20"), correction])

    def cash(*options):
        rows = read_lines(exdate("report", "cash", books, *options).stdout)
        return [pick(each, "pay_date", "amount") for each in rows]

    assert cash() == [(PAY, "-1.80"), ("2022-10-21", paid)]
    assert cash("--date", "2022-10-21") == [("2022-10-21", paid)]
    assert cash("--date", PAY) == [(PAY, "-1.80")]
    exdate("report", "cash", books, "--out", tmp_path / "cash.csv")
    exdate("reconcile", tmp_path / "cash.csv", books)


def test_strict_fails_on_an_action_whose_only_announcement_an_earlier_run_rejected(tmp_path):
    garbled = write_lines(tmp_path / "a.jsonl", [announce({"kind": "spilt"})])
    exdate("run", garbled, "--out", tmp_path / "books", status=1)
    later = write_lines(tmp_path / "b.jsonl", [close()])
    said = exdate("run", later, "--out", tmp_path / "books", "--strict", status=1).stderr
    assert "IN DOUBT: ACME: The record of announcement A1" in said
