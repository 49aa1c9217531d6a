"""An engine as a snapshot, and back.

A snapshot holds each book's checkpoint, not its outputs: those are worked out again. So it is only
ever a short cut, and anything wrong with one means an older one, or the journal from its start.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

import orjson

from ...domain.facts import Reopening
from ...domain.state.statements import Statements
from ...schemas.encoding import dumps
from ...schemas.format1.stored import complete_memory, settings_of_format_1
from ...schemas.journal import RULES_VERSION
from ...schemas.memory import (
    UNREADABLE,
    Line,
    MemoryReader,
    read_statements,
    write_checkpoint,
    write_statements,
)
from ...schemas.policy import policy_from_data, policy_to_data
from ...schemas.snapshot import Label, Snapshot, pack
from .. import release
from .engine import Engine


class UnusableSnapshot(Exception):
    pass


def take_snapshot(engine: Engine, journal_offset: int) -> Iterator[bytes]:
    label = Label(
        rules=RULES_VERSION,
        release=release.name(),
        entry=engine.journal.length,
        hash=engine.journal.head,
        offset=journal_offset,
    )
    return pack(label, map(dumps, _lines(engine)))


def _lines(engine: Engine) -> Iterator[Line]:
    books, journal = engine.books, engine.journal
    yield (
        "engine",
        {
            "partition": [engine.partition, engine.partitions],
            "entry": [journal.length, journal.head],
            "closed": books.closed,
            "statements": write_statements(books.statements),
            "positions": journal.positions,
            "logs": journal.logs,
            "owes_handovers": journal.owes_handovers,
            "settings": policy_to_data(books.policy),
            "seqs": [(*counter, seq) for counter, seq in books.seqs.items()],
            "reopenings": [(name, each.id, each.since) for name, each in books.reopenings],
        },
    )
    for underlying, book in books.by_name.items():
        yield from write_checkpoint(underlying, book.checkpoint())
        yield "book", underlying


def restore(engine: Engine, snapshot: Snapshot) -> Iterator[None]:
    """Fills a new engine, pausing often so that a caller can attend to other things."""
    label, reader = snapshot.label, MemoryReader()
    if label.rules > RULES_VERSION:
        raise UnusableSnapshot(f"it is of rules version {label.rules}, from a later release")
    try:
        for tag, data in map(orjson.loads, snapshot.lines()):
            if tag == "engine":
                _restore_engine(engine, data, label)
            elif tag == "book":
                if label.version == 1:
                    complete_memory(data, reader.memory, engine.books.policy)
                yield from engine.books.resume(data, reader.checkpoint())
                reader = MemoryReader()
            else:
                reader.read(tag, data)
            yield
    except UNREADABLE as error:
        raise UnusableSnapshot(f"it cannot be read: {error!r}") from None
    if (engine.journal.length, engine.journal.head) != (label.entry, label.hash):
        raise UnusableSnapshot("its label is not its own")


def _restore_engine(engine: Engine, data: dict[str, Any], label: Label) -> None:
    if data["partition"] != [engine.partition, engine.partitions]:
        raise UnusableSnapshot("it is of another partition")
    books, journal, settings = engine.books, engine.journal, data["settings"]
    journal.length, journal.head = data["entry"]
    journal.positions, journal.logs = data["positions"], data.get("logs", {})
    journal.owes_handovers = data.get("owes_handovers", False)
    journal.is_own = label.release == release.name()
    books.closed = date.fromisoformat(data["closed"])
    books.statements = Statements(read_statements(data.get("statements", [])))
    books.adopt(
        policy_from_data(settings_of_format_1(settings) if label.version == 1 else settings)
    )
    books.seqs = Counter({(name, topic): seq for name, topic, seq in data["seqs"]})
    books.reopenings = [
        (name, Reopening(id_, date.fromisoformat(since)))
        for name, id_, since in data.get("reopenings", ())
    ]
