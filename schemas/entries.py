"""What a journal entry holds: the records, what was decided of them, and a seal on the outputs."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from hashlib import sha256
from typing import Literal, NamedTuple
from zlib import crc32

from ..domain.facts import Reopening, Statement
from ..domain.finality import Finality
from ..domain.rules.policy import Policy
from .batches import Batch

GENESIS = "0" * 64
FIRST_RELEASE = "0.1.0"
"""It wrote format 1, which does not name its release."""


class DamagedJournal(ValueError):
    pass


class LaterJournal(DamagedJournal):
    """Nothing is wrong with it, but this release must not touch it."""


class Refusal(NamedTuple):
    underlying: str | None
    reason: str
    message: str


@dataclass(slots=True)
class Decisions:
    """What became of one batch's records, by index. Any other was admitted."""

    refused: dict[int, Refusal] = field(default_factory=dict)
    passed_on: list[int] = field(default_factory=list)
    delivered: dict[int, list[bytes]] = field(default_factory=dict)
    """Handovers between this partition's own books, before each marker or the batch's end."""
    final: dict[int, dict[str, Finality]] | None = field(default_factory=dict)
    """For each marker, by underlying. None if format 1 first held it, which did not say."""
    only_movements: bool = False
    """It admitted no other fact, so a search for one can pass it by. False if that is not known."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Restatement:
    """Books that were rebuilt from the journal, and the revisions that this called for."""

    cause: Literal["upgrade", "move", "reopening"]
    checkpoints: Mapping[str, bytes] = field(default_factory=dict)
    corrections: Sequence[bytes] = ()
    revived: Sequence[bytes] = ()
    """After a reopening, the last output under each key that can now change again."""
    seqs: Sequence[tuple[str | None, str, int]] = ()
    """By underlying and topic, after the corrections."""
    closed: date = date.min
    """The market's last session."""
    statements: Sequence[Statement] = ()
    """Those for every share, as far back as the checkpoints need them."""
    reopenings: Sequence[tuple[str, Reopening]] = ()
    """The request that a reopening answers; otherwise those that still wait."""
    declined: str | None = None
    """Why a reopening has changed nothing."""

    @property
    def is_whole(self) -> bool:
        """It needs no entry before it."""
        return self.cause != "reopening"


class Source(NamedTuple):
    """The entry, in a journal with another partition count, that this one is a part of."""

    partition: int
    partitions: int
    hash: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Inputs:
    """All that shapes the outputs of one entry, besides the entries before it."""

    time: datetime
    batches: list[Batch] = field(default_factory=list)
    policy: Policy | None = None
    """Only when it changes."""
    restatement: Restatement | None = None
    resends: bool = False
    """Every book tells the others all that it has to tell."""
    stepwise: bool = False
    """Outputs follow each record, as in `exdate run`, not just the last one."""
    positions: Mapping[str, int] = field(default_factory=dict)
    """The next offset to read in each input topic that has moved on."""
    logs: Mapping[str, str] | None = None
    """Kafka's id of each input topic. A topic that is made again has another."""


class Seal(NamedTuple):
    """Enough to check an entry's stored outputs with no engine."""

    size: int
    digest: str
    order: Sequence[tuple[str, int]] | None = None
    """Runs of outputs by topic. Format 1 has neither this nor `marks`."""
    marks: bytes | None = None
    """Each output's CRC-32. The digest proves a change, and these find it."""


def marks_of(values: Sequence[bytes]) -> bytes:
    return struct.pack(f"<{len(values)}I", *map(crc32, values))


def digest_of(values: Sequence[bytes]) -> str:
    digest = sha256()
    for value in values:
        digest.update(value + b"\n")
    return digest.hexdigest()


class Sealer:
    def __init__(self) -> None:
        self._digest, self._marks = sha256(), bytearray()
        self._order: list[tuple[str, int]] = []

    def add(self, topic: str, values: Sequence[bytes]) -> None:
        self._digest.update(b"\n".join(values))
        self._digest.update(b"\n")
        self._marks += marks_of(values)
        so_far = self._order.pop()[1] if self._order and self._order[-1][0] == topic else 0
        self._order.append((topic, so_far + len(values)))

    def seal(self) -> Seal:
        marks = bytes(self._marks)
        return Seal(len(marks) // 4, self._digest.hexdigest(), self._order, marks)


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    partition: int = 0
    partitions: int = 1
    number: int = 0
    """Of its last line. One that is too large for a Kafka record takes several."""
    hash: str = ""
    """These four are known once it has been read from a journal."""
    rules: int
    release: str
    inputs: Inputs
    decisions: list[Decisions] | None
    """One for each batch. None in format 1."""
    outputs: Seal
    sources: Sequence[Source] = ()
    """One for each move to another partition count."""
