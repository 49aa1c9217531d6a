"""Facts that come after the window, settings that change, and clocks that jump."""

import json
from datetime import UTC, datetime

import pytest

from exdate.archive import DirectoryArchive
from exdate.archive.directory import Directory
from exdate.audit.replay import replay
from exdate.domain.facts import Reopening
from tests.support.commands import FIXTURES, exdate
from tests.support.consumer import Consumer
from tests.support.events import (
    CUM,
    EX,
    NEW,
    announce,
    as_record,
    buzzi,
    cancel,
    close,
    position,
    price,
    series,
    split,
    trade,
)
from tests.support.market import Market

from .test_audit import run

BOOKS = FIXTURES / "awkward" / "books"
LONG_AFTER = "2023-01-02"


def case(number):
    [path] = BOOKS.glob(f"{number}-*.jsonl")
    return path


def standing(books):
    consumer = Consumer()
    consumer.take((books / "outputs.jsonl").read_bytes().splitlines())
    return consumer


def more(books, facts, *options, status=0):
    lines = b"\n".join(map(as_record, facts)).decode()
    return exdate("run", "-", "--out", books, *options, stdin=lines, status=status).stdout


def reopen(books, since, underlying="ACME"):
    return Directory(books).reopen(underlying, Reopening("R", datetime.fromisoformat(since).date()))


def test_a_partial_adjustment_takes_the_price_that_it_asked_for_however_late():
    market = Market(*case("05a").read_bytes().splitlines())
    assert (market.cash(), market.all("rejected")) == ({"A": "-1.80", "B": "1.80"}, [])


@pytest.mark.parametrize(
    ("number", "ex_date", "lot"), [("05b", "2024-03-08", "400"), ("06", "2024-05-30", "200")]
)
def test_an_action_that_never_ran_can_still_be_made_to(number, ex_date, lot):
    market = Market(*case(number).read_bytes().splitlines())
    assert (market.one("series_defined", ex_date=ex_date)["lot"], market.all("rejected")) == (
        lot,
        [],
    )


def test_a_changed_calendar_does_not_run_a_final_action_again(tmp_path):
    exdate("run", case("15"), "--out", tmp_path)
    more(
        tmp_path, [close("2024-03-20"), close("2024-03-21")], "--rules", BOOKS / "15-calendar.toml"
    )
    assert standing(tmp_path).one("series_defined")["lot"] == "200"


def test_an_option_changes_only_itself(tmp_path):
    exdate("run", case("19"), "--out", tmp_path, "--rulebook", "eurex")
    assert more(tmp_path, [close("2024-03-05")], "--window-days", 20) == ""
    policy = Directory(tmp_path).load()[0].books.policy
    assert (policy.default_rulebook, policy.window_days) == ("eurex", 20)
    more(tmp_path, [close("2024-03-05")], "--rulebook", "idem")
    assert standing(tmp_path).cash() == {"A": "-1.80", "B": "1.80"}


def test_a_missed_action_is_entered_after_reopening_until_the_next_close(tmp_path):
    exdate("run", case("18"), "--out", tmp_path, status=1)
    assert standing(tmp_path).one("series_defined")["lot"] == "500"
    for said in ("now takes", "already takes"):
        done = exdate("reopen", tmp_path, "--underlying", "ACME", "--from", "2024-03-06")
        assert (done.stdout, said in done.stderr) == ("", True)
    more(tmp_path, [announce(split(), id="S", ex_date="2024-03-06")])
    assert standing(tmp_path).one("series_defined", ex_date="2024-04-17")["lot"] == "1000"
    late = more(tmp_path, [close("2024-04-17"), trade(date="2024-03-06")], status=1)
    assert '"reason":"too_late"' in late
    exdate("verify", tmp_path)


def test_a_reopened_book_knows_its_trades_again(tmp_path):
    run(tmp_path, [*buzzi(), trade(), trade("T2"), close(), close(LONG_AFTER)])
    assert reopen(tmp_path, CUM).corrections == []
    assert run(tmp_path, [trade()]) == []
    run(tmp_path, [cancel("trade", "T2"), price("2.20", "C1", revision=2)])
    assert standing(tmp_path).cash() == {"HOUSE": "-3.60"}


def test_an_id_that_was_used_again_after_the_window_still_counts_twice(tmp_path):
    again = trade(date=LONG_AFTER, series=NEW, quantity=5)
    later = announce(split(), id="A2", ex_date="2023-01-04")
    run(tmp_path, [*buzzi(), trade(), close(LONG_AFTER), again, later, close("2023-01-03")])
    assert reopen(tmp_path, CUM).corrections == []
    assert standing(tmp_path).held(ex_date="2023-01-04") == {"HOUSE": (15, 0)}


def test_a_trade_that_was_dated_again_after_the_window_counts_once_when_reopened(tmp_path):
    later = announce(split(), id="A2", ex_date="2023-01-04")
    run(tmp_path, [*buzzi(), trade(), close(LONG_AFTER), later])
    reopen(tmp_path, CUM)
    run(tmp_path, [trade(date=LONG_AFTER, series=NEW, revision=2), close("2023-01-03")])
    assert standing(tmp_path).held(ex_date="2023-01-04") == {"HOUSE": (10, 0)}
    assert standing(tmp_path).held(ex_date=EX) == {}


def test_a_cancellation_that_was_too_late_stays_rejected_until_it_is_sent_again(tmp_path):
    run(tmp_path, [*buzzi(), trade(), close(LONG_AFTER), cancel("trade", "T1")])
    reopen(tmp_path, CUM)
    assert standing(tmp_path).held() == {"HOUSE": (10, 0)}
    run(tmp_path, [cancel("trade", "T1")])
    assert standing(tmp_path).held() == {}


def test_an_empty_rules_file_takes_the_stored_rules_away(tmp_path):
    rules, books = tmp_path / "rules.toml", tmp_path / "books"
    rules.write_text('[idem]\ncash_differential = "none"')
    more(books, [*buzzi(), trade(), close()], "--rules", rules)
    rules.write_text("")
    assert standing(books).cash() == {}
    more(books, [close()], "--rules", rules)
    assert standing(books).cash() == {"HOUSE": "-1.80"}


def test_a_reopening_that_cannot_be_done_says_why_and_changes_nothing(tmp_path):
    reused = series(listed=LONG_AFTER, strike="30")
    run(tmp_path, [series(expiry=EX), position(long=1), close(LONG_AFTER), reused])
    journal = (tmp_path / "journal.jsonl").read_bytes()
    assert "C1 has named two series" in reopen(tmp_path, CUM).declined
    assert "no facts of ACNE" in reopen(tmp_path, CUM, "ACNE").declined
    assert "in the future" in reopen(tmp_path, "2999-01-04").declined
    assert (tmp_path / "journal.jsonl").read_bytes() == journal


@pytest.mark.parametrize(
    ("years", "known"), [((2031, 2025, 2025), 3), ((2025, 2031, 2025), 3), ((2027, 2001, 2027), 0)]
)
def test_one_jump_of_the_clock_does_not_stick(tmp_path, monkeypatch, years, known):
    for number, year in enumerate(years):
        monkeypatch.setattr("exdate.adjuster.utc_now", lambda y=year: datetime(y, 1, 5, tzinfo=UTC))
        run(tmp_path, [b"junk %d" % number])
    as_of = datetime(2026, 1, 1, tzinfo=UTC)
    assert sum(map(len, replay(DirectoryArchive(tmp_path), as_of))) == known
    [rejected] = run(tmp_path, [close("2030-01-02")])
    assert "is in the future" in json.loads(rejected)["message"]
