"""A later release understands a name that an earlier one did not, on a day that is final."""

import pytest

from exdate.domain.book import Book
from exdate.streams import release
from tests.cli.test_audit import run
from tests.support.consumer import Consumer
from tests.support.events import announce, close, event, position, series, split, trade


@pytest.mark.parametrize("was_ignored", [True, False])
def test_later_adjustments_are_doubted_only_if_it_was_said_to_have_no_effect(
    tmp_path, monkeypatch, was_ignored
):
    take, consumer = Book.take, Consumer()

    def take_no_alias(self, fact, is_admitted):
        if not (was_ignored and fact.type == "alias"):
            take(self, fact, is_admitted)

    facts = [series(), event("alias", id="X", series="C1"), position(long=10), trade(series="X")]
    with monkeypatch.context() as earlier:
        earlier.setattr(Book, "take", take_no_alias)
        consumer.take(run(tmp_path, [*facts, close("2022-12-01")]))
    monkeypatch.setattr(release, "name", lambda: "later")
    consumer.take(run(tmp_path, [announce(split(), ex_date="2022-12-05"), close("2022-12-02")]))
    doubts = consumer.one("adjustment")["doubts"]
    assert consumer.one("position_adjusted")["long"] == 20
    assert ["name X. An earlier release" in each for each in doubts] == [True] * was_ignored
