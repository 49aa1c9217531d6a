"""The journal's format: one line of JSON for each entry, the same in Kafka and in a file."""

from base64 import b64decode, b64encode
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from hashlib import sha256
from itertools import accumulate
from typing import Annotated, Any, NotRequired

import orjson
from pydantic import AwareDatetime, BaseModel, Field, ValidationError
from typing_extensions import TypedDict

from ..domain.rules.policy import Policy
from . import limits
from .complaints import explain
from .policy import policy_from_data, policy_to_data

FORMAT_VERSION = 1
RULES_VERSION = 1
"""Rises when the same records and settings would give other bytes."""
GENESIS = "0" * 64

# With the escapes that a record can need, an entry stays under Kafka's default of 1 MB.
ENTRY_BYTES = limits.RECORD_BYTES
_LONGEST_LINE = 900_000
_RECORD_OVERHEAD = 24
_BATCH_OVERHEAD = 1024
KEPT_OF_TOO_LARGE = 16 * 1024
_HASH_START, _HASH_END = b'{"hash":"', 9 + 64


class DamagedJournal(ValueError):
    pass


class Note(TypedDict):
    """What is known of a record besides its bytes. Few records have one."""

    origin: NotRequired[dict[str, str | int]]
    """Where it was first received, if another partition passed it on."""
    copy: NotRequired[bool]
    """It is this partition's copy of a market-wide marker."""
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


@dataclass(frozen=True, slots=True, kw_only=True)
class Inputs:
    """All that shapes the outputs of one entry, besides the entries before it."""

    time: datetime
    batches: list[Batch]
    policy: Policy | None = None
    """Only when it changes."""
    stepwise: bool = False
    """Outputs follow each record, as in `exdate run`, not just the last one."""
    positions: Mapping[str, int] = field(default_factory=dict)
    """The next offset to read in each input topic that has moved on."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    partition: int
    partitions: int
    number: int
    previous: str
    inputs: Inputs
    output_count: int
    output_digest: str
    hash: str = ""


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


def write_entry(entry: Entry) -> tuple[Entry, bytes]:
    """The entry with its hash, and its line. The hash covers every byte after itself."""
    try:
        body = _body(entry, _as_text)
    except UnicodeDecodeError:
        body = None
    if body is None or len(body) > _LONGEST_LINE:
        body = _body(entry, _as_text_or_base64)
    rest = b'",' + body[1:]
    digest = sha256(rest).hexdigest()
    return replace(entry, hash=digest), _HASH_START + digest.encode() + rest


def _body(entry: Entry, spell: Any) -> bytes:
    inputs = entry.inputs
    batches = [
        {
            "source": batch.source,
            "is_file": batch.is_file,
            "places": batch.places,
            "notes": batch.notes,
            "records": spell(batch.records),
        }
        for batch in inputs.batches
    ]
    body = {
        "version": FORMAT_VERSION,
        "rules": RULES_VERSION,
        "partition": entry.partition,
        "partitions": entry.partitions,
        "number": entry.number,
        "previous": entry.previous,
        "time": inputs.time,
        "output_count": entry.output_count,
        "output_digest": entry.output_digest,
        "positions": inputs.positions,
        "stepwise": inputs.stepwise,
        "settings": inputs.policy and policy_to_data(inputs.policy),
        "batches": batches,
    }
    return orjson.dumps(body, option=orjson.OPT_NON_STR_KEYS)


def _as_text(records: list[bytes | None]) -> list[Any]:
    return [None if record is None else record.decode() for record in records]


def _as_text_or_base64(records: list[bytes | None]) -> list[Any]:
    def spell(record: bytes) -> Any:
        text = record.decode(errors="replace")
        if text.encode() == record and len(orjson.dumps(text)) <= 2 * len(record) + 2:
            return text
        return {"base64": b64encode(record).decode()}

    return [None if record is None else spell(record) for record in records]


class _Batch(BaseModel):
    source: str
    is_file: bool
    places: list[int]
    notes: dict[int, Note]
    records: list[Any]


class _Line(BaseModel):
    hash: str
    partition: Annotated[int, Field(ge=0)]
    partitions: Annotated[int, Field(ge=1, le=100_000)]
    number: int
    previous: str
    time: Annotated[AwareDatetime, Field(lt=datetime.fromisoformat("3000-01-01T00:00Z"))]
    output_count: int
    output_digest: str
    positions: dict[str, int]
    stepwise: bool
    settings: Any
    batches: list[_Batch]


def stated_hash(line: bytes) -> str:
    """The hash that a line carries, once it is checked against the line."""
    stated = line[len(_HASH_START) : _HASH_END].decode(errors="replace")
    if not line.startswith(_HASH_START) or sha256(line[_HASH_END:]).hexdigest() != stated:
        raise DamagedJournal("was altered or cut off: it does not match its own hash")
    return stated


def read_entry(line: bytes) -> Entry:
    stated_hash(line)
    try:
        data = orjson.loads(line)
        for what, known in (("version", FORMAT_VERSION), ("rules", RULES_VERSION)):
            if data.get(what) != known:
                raise DamagedJournal(
                    f"has {what} {data.get(what)!r}, and this release knows {known}: upgrade exdate"
                )
        read = _Line.model_validate(data)
        inputs = Inputs(
            time=read.time,
            batches=[_read_batch(batch) for batch in read.batches],
            policy=None if read.settings is None else policy_from_data(read.settings),
            stepwise=read.stepwise,
            positions=read.positions,
        )
    except DamagedJournal:
        raise
    except ValidationError as error:
        raise DamagedJournal(f"is not an entry: {explain(error)}") from None
    except (ValueError, TypeError, KeyError) as error:
        raise DamagedJournal(f"is not an entry: {error}") from None
    shared = {name: getattr(read, name) for name in Entry.__slots__ if name != "inputs"}
    return Entry(inputs=inputs, **shared)


def _read_batch(batch: _Batch) -> Batch:
    if len(batch.places) != len(batch.records):
        raise ValueError("a batch has more places than records, or fewer")
    records = [
        each.encode() if type(each) is str else None if each is None else b64decode(each["base64"])
        for each in batch.records
    ]
    return Batch(batch.source, batch.places, records, batch.notes, batch.is_file)
