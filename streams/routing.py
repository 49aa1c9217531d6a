"""Which partition a record belongs to, and how it is passed on when it lands in another."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import orjson
from aiokafka.partitioner import murmur2
from pydantic import TypeAdapter, ValidationError

from ..schemas.batches import Batch, Note
from ..schemas.topics import FACT_TOPICS, INPUT_TOPIC, SESSIONS

NOTE_HEADER = "exdate-note"
_LONGEST_NOTE = 1024
_NOTE = TypeAdapter(Note)


class Forward(NamedTuple):
    topic: str
    partition: int
    underlying: str | None
    record: bytes | None
    note: Note

    @property
    def headers(self) -> list[tuple[str, bytes]]:
        return [(NOTE_HEADER, orjson.dumps(self.note))]


@lru_cache(maxsize=1 << 16)
def partition_of(underlying: str | None, partitions: int) -> int:
    """As Kafka's Java client places a key. What has no underlying goes to partition 0."""
    if underlying is None:
        return 0
    return int(murmur2(underlying.encode()) & 0x7FFFFFFF) % partitions


def forwards(
    batch: Batch, index: int, underlying: str | None, is_marker: bool, partition: int, count: int
) -> list[Forward]:
    """Where else a record must go; nowhere if it is to be taken in this partition."""
    if batch.is_file:
        return []
    note, home = batch.notes.get(batch.places[index]) or Note(), partition_of(underlying, count)
    # A marker waits for the facts before it only on its own topic.
    arrived = batch.source not in FACT_TOPICS
    if not is_marker:
        places = [] if home == partition else [(batch.source, home)]
    elif underlying is not None:
        places = [] if arrived and home == partition else [(SESSIONS, home)]
    elif arrived and (note.get("copy") or count == 1):
        places = []
    else:
        places, note = [(SESSIONS, each) for each in range(count)], note | Note(copy=True)
    note = note | Note(origin=batch.origin(index, partition)) if places else note
    return [Forward(*place, underlying, batch.records[index], note) for place in places]


def copies(batch: Batch, index: int, count: int) -> list[Forward]:
    """Of a statement for every share, which the first partition has taken."""
    note, others = Note(copy=True, origin=batch.origin(index, 0)), range(1, count)
    topic = INPUT_TOPIC["statement"]
    return [Forward(topic, each, None, batch.records[index], note) for each in others]


def read_note(headers: Iterable[tuple[str, bytes | None]]) -> Note | None:
    """Anyone can set a header, so one that is not a well-formed note is ignored."""
    for name, value in headers:
        if name == NOTE_HEADER and value and len(value) <= _LONGEST_NOTE:
            try:
                note = _NOTE.validate_json(value, strict=True)
                orjson.dumps(note)
            except (ValidationError, orjson.JSONEncodeError):
                return None
            return note
    return None
