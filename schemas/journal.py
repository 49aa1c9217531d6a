"""The journal's format: hash-chained lines of JSON, the same in Kafka and in a file.

A line has a head, which every format keeps, and its entry's body. A body that is too large for one
Kafka record is compressed, and spread over several lines.
"""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from hashlib import sha256
from typing import Annotated, Any

import orjson
from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from .bodies import read_body, write_body
from .complaints import explain, quoted
from .entries import FIRST_RELEASE, GENESIS, DamagedJournal, Entry, LaterJournal
from .format1.stored import body_of_format_1

FORMAT_VERSION = 2
RULES_VERSION = 2
"""Raise it when the same facts would give other figures: an older worker then stops, where it
would otherwise revise them back."""

_LONGEST_LINE = 900_000
_LONGEST_HEAD = 1024
_PIECE_BYTES = 600_000
_HASH_START, _HASH_END = b'{"hash":"', 9 + 64


class _Head(BaseModel):
    hash: str
    rules: int
    release: Annotated[str, Field(max_length=100)] = FIRST_RELEASE
    partition: Annotated[int, Field(ge=0)]
    partitions: Annotated[int, Field(ge=1, le=100_000)]
    number: int
    previous: str
    time: Annotated[AwareDatetime, Field(lt=datetime.fromisoformat("3000-01-01T00:00Z"))]


def stated_hash(line: bytes) -> str:
    """The hash that a line carries, once it is checked against the line."""
    stated = line[len(_HASH_START) : _HASH_END].decode(errors="replace")
    if not line.startswith(_HASH_START) or sha256(line[_HASH_END:]).hexdigest() != stated:
        raise DamagedJournal("was altered or cut off: it does not match its own hash")
    return stated


def is_of_format_1(line: bytes) -> bool:
    return line[_HASH_END:].startswith(b'","version":1,')


def read_line(line: bytes) -> tuple[_Head, dict[str, Any]]:
    stated_hash(line)
    try:
        data = orjson.loads(line)
        for what, name, known in (
            ("format", "version", FORMAT_VERSION),
            ("rules version", "rules", RULES_VERSION),
        ):
            if data.get(name) not in range(1, known + 1):
                raise LaterJournal(
                    f"has {what} {quoted(data.get(name))}, and this release knows up to {known}: "
                    "upgrade exdate"
                )
        return _Head.model_validate(data), data
    except ValidationError as error:
        raise DamagedJournal(f"is not an entry: {explain(error)}") from None
    except orjson.JSONDecodeError:
        raise DamagedJournal("is not an entry: it is not JSON") from None


def skim(lines: Iterable[bytes], is_wanted: Callable[[bytes], bool]) -> Iterator[Entry]:
    """The entries whose lines are wanted, and those that are compressed, where no search can see.

    It proves nothing, and passes over damage: only reading the whole chain can name that.
    """
    chain = Chain(0, 1)
    for line in lines:
        if line.find(b'"piece":"', 0, _LONGEST_HEAD) >= 0 or is_wanted(line):
            with suppress(DamagedJournal):
                yield from filter(None, [chain._entry(*read_line(line))])


class Chain:
    """One partition's journal, as far as it has been read or written."""

    def __init__(self, partition: int, partitions: int, length: int = 0, head: str = GENESIS):
        self.partition, self.partitions = partition, partitions
        self.length, self.head = length, head
        self._pieces: list[bytes] = []

    def name(self, number: int | None = None) -> str:
        where = f" of partition {self.partition}" if self.partitions > 1 else ""
        return f"Journal entry {number or self.length}{where}"

    def write(self, entry: Entry) -> list[bytes]:
        body = write_body(entry)
        bodies = [body]
        if len(body) > _LONGEST_LINE:
            packed = zlib.compress(body, level=1)
            bodies = [
                b'{"more":%b,"piece":"%b"}'
                % (orjson.dumps(end < len(packed)), b64encode(packed[end - _PIECE_BYTES : end]))
                for end in range(_PIECE_BYTES, len(packed) + _PIECE_BYTES, _PIECE_BYTES)
            ]
        return [self._line(entry, each) for each in bodies]

    def read(self, line: bytes) -> Entry | None:
        """None if the entry goes on in the next line. Raises unless this line comes next."""
        try:
            head, data = read_line(line)
            self._check_place(head)
            entry = self._entry(head, data)
        except DamagedJournal as damage:
            raise type(damage)(f"{self.name(self.length + 1)} {damage}.") from None
        self.length, self.head = head.number, head.hash
        return entry

    def read_all(self, lines: Iterable[bytes]) -> Iterator[Entry]:
        yield from filter(None, map(self.read, lines))
        self.check_end()

    def check_end(self) -> None:
        if self._pieces:
            raise DamagedJournal(f"{self.name(self.length + 1)} is missing: it was cut off.")

    def _line(self, entry: Entry, body: bytes) -> bytes:
        head = {
            "version": FORMAT_VERSION,
            "rules": entry.rules,
            "release": entry.release,
            "partition": self.partition,
            "partitions": self.partitions,
            "number": self.length + 1,
            "previous": self.head,
            "time": entry.inputs.time,
        }
        # The hash covers every byte after itself.
        rest = b'",%b,%b' % (orjson.dumps(head)[1:-1], body[1:])
        self.length, self.head = self.length + 1, sha256(rest).hexdigest()
        return _HASH_START + self.head.encode() + rest

    def _check_place(self, head: _Head) -> None:
        if head.number > self.length + 1:
            raise DamagedJournal(f"was removed or moved: entry {head.number} is in its place")
        if head.number <= self.length:
            raise DamagedJournal(f"is not next: a copy of entry {head.number} was added before it")
        if head.previous != self.head:
            raise DamagedJournal("does not follow from the one before: one of the two was replaced")
        if (head.partition, head.partitions) != (self.partition, self.partitions):
            raise DamagedJournal(
                f"was written for partition {head.partition} of {head.partitions}, not "
                f"{self.partition} of {self.partitions}. Change the count with backup and restore"
            )

    def _entry(self, head: _Head, data: dict[str, Any]) -> Entry | None:
        try:
            if data["version"] == 1:
                data = body_of_format_1(data)
            elif "piece" in data:
                self._pieces.append(b64decode(data["piece"]))
                if data["more"]:
                    return None
                data, self._pieces = orjson.loads(zlib.decompress(b"".join(self._pieces))), []
            return read_body(data, head.time, head.model_dump(exclude={"previous", "time"}))
        except ValidationError as error:
            raise DamagedJournal(f"is not an entry: {explain(error)}") from None
        except (ValueError, TypeError, LookupError, AttributeError, zlib.error) as error:
            raise DamagedJournal(f"is not an entry: {error}") from None
