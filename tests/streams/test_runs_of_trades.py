"""Trades taken a run at a time must leave the very bytes and books that one by one would."""

from collections import Counter
from datetime import UTC, datetime
from random import Random

import pytest

from exdate.adjuster import run_entries
from exdate.domain.book import Book
from exdate.schemas.batches import Batch
from exdate.schemas.entries import Inputs
from exdate.streams.engine import Engine
from exdate.streams.engine.books import Books
from tests.support.events import CUM, EX, NEW, announce, as_record, close, series, split, trade

SHARES = ("ACME", "BIG", "THIRD")
ODDITIES = (
    {"id": "0"},
    {"id": "1", "revision": 2},
    {"id": "2", "revision": 3, "cancelled": True},
    {"id": "a\u2028b"},
    {"date": "2022-09-01"},
    {"quantity": "some"},
    {"series": "NOBODY"},
    {"underlying": "NEW"},
)


def a_market(random):
    def a_trade():
        day, name = random.choice([("2022-10-13", "C1"), (CUM, "C1"), (EX, NEW)])
        usual = trade(
            str(random.randrange(5000)),
            random.choice(["buy", "sell"]),
            random.randint(1, 9),
            effect=random.choice(["open", "open", "close", None]),
            account=random.choice("ABC"),
            underlying=random.choice(SHARES),
            date=day,
            series=name,
        )
        return usual | (random.choice(ODDITIES) if random.random() < 0.04 else {})

    merger = {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": "BIG"}
    first = [series(underlying=share) for share in SHARES]
    first += [announce(split(), underlying="THIRD"), announce(merger)]
    later = [close(), close(EX), close("2022-10-28")]
    batches = [[a_trade() for _ in range(40)] for _ in range(8)]
    for marker in later:
        random.choice(batches).insert(random.randrange(40), marker)
    return [first, *batches]


def outcome(batches):
    engine, journal, time = Engine(), [], datetime(2022, 11, 1, tzinfo=UTC)
    fetched = (Batch("positions", list(range(len(b))), list(map(as_record, b))) for b in batches)
    entries = (Inputs(time=time, batches=[each]) for each in fetched)
    outputs = [each.values for each in run_entries(engine, entries, journal.append)]
    trades = {name: dict(book.facts("trade")) for name, book in engine.books.by_name.items()}
    return outputs, journal, trades, +engine.seen


@pytest.mark.parametrize("seed", range(12))
def test_outputs_decisions_books_and_counts_are_the_same(seed, monkeypatch):
    batches, taken, take = a_market(Random(seed)), Counter(), Book.take_new_trades

    def counting(self, trades):
        taken["at once"] += (count := take(self, trades))
        return count

    monkeypatch.setattr(Book, "take_new_trades", counting)
    at_once = outcome(batches)
    monkeypatch.setattr(Books, "take_new_trades", lambda *_: 0)
    assert taken["at once"] > 10
    assert at_once == outcome(batches)
