"""What a reopening does to ids that had left the window."""

from datetime import date

import orjson
import pytest

from exdate.archive.directory import Directory
from exdate.domain.facts import Reopening
from exdate.holdings import Question
from tests.support.events import CUM, cancel, close, series, trade

from .test_audit import run

LATER = "2022-11-21"


def reopen(books):
    Directory(books).reopen("ACME", Reopening("1", date.fromisoformat(CUM)))


def held(books):
    answer = Question.of(LATER, None, None).put_to([Directory(books).load()[0]])
    return sum(each.long for each in answer.holdings), bool(answer.doubts)


@pytest.fixture
def books(tmp_path):
    run(tmp_path, [series(), trade(quantity=5), close(LATER)])
    return tmp_path


@pytest.mark.parametrize("revision", [trade(quantity=7, revision=2), cancel("trade", "T1")])
def test_a_revision_that_could_be_of_either_of_two_trades_is_refused(books, revision):
    run(books, [trade(quantity=1, date=LATER)])
    reopen(books)
    [rejected] = map(orjson.loads, run(books, [revision]))
    assert (rejected["reason"], f"another of {CUM}" in rejected["message"]) == ("conflict", True)
    assert held(books) == (6, True)


def test_the_later_of_the_two_can_be_revised_under_its_own_date(books):
    run(books, [trade(quantity=1, date=LATER)])
    reopen(books)
    assert run(books, [trade(quantity=2, date=LATER, revision=2)]) == []
    assert held(books) == (7, False)


def test_a_repeat_that_was_too_late_is_no_longer_doubted_once_it_is_known_for_one(books):
    run(books, [trade(quantity=5)])
    assert held(books) == (5, True)
    reopen(books)
    run(books, [trade(quantity=5)])
    assert held(books) == (5, False)
