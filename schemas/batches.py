"""Records as they were received, and how they are grouped into journal entries."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NotRequired

import orjson
from typing_extensions import TypedDict

from . import limits

# With the escapes that its records need, an entry nearly always fits in one Kafka record.
ENTRY_BYTES = 700_000
_RECORD_OVERHEAD = 24
_BATCH_OVERHEAD = 1024
KEPT_OF_TOO_LARGE = 16 * 1024


class Note(TypedDict):
    """What is known of a record besides its bytes. Few records have one."""

    origin: NotRequired[dict[str, str | int]]
    """Where it was first received, if another partition passed it on."""
    copy: NotRequired[bool]
    """It is this partition's copy of a market-wide marker or statement."""
    handover: NotRequired[bool]
    """Another book has sent it."""
    size: NotRequired[int]
    """It was too large, and only its start is kept."""
    problem: NotRequired[str]
    """It is a row of a table that could not be made into an event."""


@dataclass(slots=True)
class Batch:
    """Records from one place, in order: a topic's with their offsets, or a file's with lines."""

    source: str
    places: list[int] = field(default_factory=list)
    records: list[bytes | None] = field(default_factory=list)
    notes: dict[int, Note] = field(default_factory=dict)
    is_file: bool = False

    def part(self, start: int, stop: int | None = None) -> "Batch":
        places = self.places[start:stop]
        notes = {at: self.notes[at] for at in places if at in self.notes} if self.notes else {}
        return Batch(self.source, places, self.records[start:stop], notes, self.is_file)

    def origin(self, index: int, partition: int) -> dict[str, str | int]:
        place = self.places[index]
        if self.is_file:
            return {"file": self.source, "line": place}
        first = (self.notes.get(place) or Note()).get("origin")
        return first or {"topic": self.source, "partition": partition, "offset": place}

    def size(self, index: int) -> int:
        """As it was received, though only its start may be kept."""
        note = self.notes.get(self.places[index]) or Note()
        return note.get("size", len(self.records[index] or b""))


def cut_into_entries(batches: Iterable[Batch]) -> Iterator[list[Batch]]:
    """Groups records so that each entry can be written, keeping only the start of huge ones."""
    entry: list[Batch] = []
    room = ENTRY_BYTES
    for batch in batches:
        start, sums = 0, list(accumulate(_sizes(batch), initial=0))
        while start < len(batch.records):
            # An empty entry takes one record, whatever its size.
            stop = max(bisect_right(sums, sums[start] + room) - 1, start + (not entry))
            if stop > start:
                entry.append(batch.part(start, stop))
                room -= sums[stop] - sums[start] + _BATCH_OVERHEAD
                start = stop
            if start < len(batch.records):
                yield entry
                entry, room = [], ENTRY_BYTES
    if entry:
        yield entry


def _sizes(batch: Batch) -> list[int]:
    sizes = [
        len(record) + _RECORD_OVERHEAD if record else _RECORD_OVERHEAD for record in batch.records
    ]
    if batch.notes or max(sizes, default=0) > limits.RECORD_BYTES:
        for index, (place, record) in enumerate(zip(batch.places, batch.records, strict=True)):
            if record and len(record) > limits.RECORD_BYTES:
                batch.notes[place] = {**batch.notes.get(place, {}), "size": len(record)}
                batch.records[index] = record[:KEPT_OF_TOO_LARGE]
                sizes[index] = KEPT_OF_TOO_LARGE
            if place in batch.notes:
                sizes[index] += len(orjson.dumps(batch.notes[place])) + _RECORD_OVERHEAD
    return sizes
