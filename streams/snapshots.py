"""An engine as a snapshot, and back.

A snapshot holds facts and revision numbers, not outputs: those are worked out again. So it is only
ever a short cut, and anything wrong with one means an older one, or the journal from its start.
"""

import zlib
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime

import orjson

from ..domain.book import Book
from ..schemas.encoding import dumps
from ..schemas.journal import RULES_VERSION
from ..schemas.memory import Line, MemoryReader, write_checkpoint
from ..schemas.policy import policy_from_data, policy_to_data
from ..schemas.snapshot import Label, Snapshot, pack
from .engine import Engine


class UnusableSnapshot(Exception):
    pass


def take_snapshot(engine: Engine, journal_offset: int) -> Iterator[bytes]:
    label = Label(
        rules=RULES_VERSION, entry=engine.entries, hash=engine.head, offset=journal_offset
    )
    return pack(label, map(dumps, _lines(engine)))


def _lines(engine: Engine) -> Iterator[Line]:
    yield (
        "engine",
        {
            "partition": [engine.partition, engine.partitions],
            "entry": [engine.entries, engine.head],
            "time": engine.time,
            "closed": engine.closed,
            "positions": engine.positions,
            "settings": policy_to_data(engine.policy),
            "seqs": [(*counter, seq) for counter, seq in engine.seqs.items()],
        },
    )
    for underlying, book in engine.books.items():
        yield from write_checkpoint(underlying, book.checkpoint())
        yield "book", underlying


def restore(engine: Engine, snapshot: Snapshot) -> Iterator[None]:
    """Fills a new engine, pausing often so that a caller can attend to other things."""
    if snapshot.label.rules != RULES_VERSION:
        raise UnusableSnapshot(f"it is of rules version {snapshot.label.rules}")
    reader = MemoryReader()
    try:
        for tag, data in map(orjson.loads, snapshot.lines()):
            if tag == "engine":
                if data["partition"] != [engine.partition, engine.partitions]:
                    raise UnusableSnapshot("it is of another partition")
                engine.entries, engine.head = data["entry"]
                engine.time = datetime.fromisoformat(data["time"])
                engine.closed = date.fromisoformat(data["closed"])
                engine.positions = data["positions"]
                engine.policy = policy_from_data(data["settings"])
                engine.seqs = Counter({(name, topic): seq for name, topic, seq in data["seqs"]})
            elif tag == "book":
                book = engine.books[data] = Book(data, engine.policy, reader.memory)
                yield from book.resume(reader.revisions)
                reader = MemoryReader()
            else:
                reader.read(tag, data)
            yield
    except (ValueError, TypeError, LookupError, AssertionError, zlib.error) as error:
        raise UnusableSnapshot(f"it cannot be read: {error!r}") from None
    if (engine.entries, engine.head) != (snapshot.label.entry, snapshot.label.hash):
        raise UnusableSnapshot("its label is not its own")
