"""Two checks: by hashes alone, that nothing was altered; by a replay, that the figures follow."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from ..archive import Archive
from ..archive.copies import Copy
from ..archive.directory import Directory
from ..errors import UsageError
from ..schemas.entries import GENESIS, DamagedJournal, LaterJournal, Source
from ..schemas.journal import Chain, is_of_format_1
from ..schemas.revisions import numbering
from ..schemas.topics import OUTPUT_TOPIC
from ..streams.engine import Engine
from ..streams.history.outputs import AlteredOutputs, OutputReader, named
from ..streams.history.recomputing import NotRecomputable, recomputed
from ..streams.history.stored import Stored
from .figures import FigureCheck, Irreproducible
from .jobs import in_jobs

MOST_NOTES = 10


@dataclass(slots=True)
class Verdict:
    ok: bool = True
    entries: int = 0
    outputs: int = 0
    head: str | None = None
    """The last hash of each partition's journal, with dots between."""
    problem: str | None = None
    """The first thing found wrong."""
    altered: bool = False
    """Whether the problem is that stored bytes have changed."""
    differences: int = 0
    """Outputs of other releases for which today's rules give another figure. They are no fault."""
    notes: list[str] = field(default_factory=list)

    def note_difference(self, said: str) -> None:
        self.differences += 1
        if self.differences <= MOST_NOTES:
            self.notes.append(said)


def verify(
    archive: Archive,
    kept_head: str | None = None,
    advance: Callable[[int], None] = lambda outputs: None,
    jobs: int = 1,
) -> Verdict:
    """`kept_head` is from an earlier verdict. The journal may have grown since, but no more."""
    kept = [] if kept_head is None else kept_head.strip().lower().split(".")
    if not all(re.fullmatch("[0-9a-f]{64}", each) for each in kept):
        raise UsageError("--head must be as verify printed it: 64 hex digits for each partition.")
    verdict, heads, search = Verdict(), [], _HeadSearch(kept)
    try:
        for step in in_jobs(archive, _verify_partition, jobs):
            verdict.entries += step.entries
            verdict.outputs += step.outputs
            advance(step.outputs)
            for said in step.differences:
                verdict.note_difference(said)
            search.see(step)
            if step.head:
                heads.append(step.head)
        search.conclude(len(heads), verdict)
        verdict.head = ".".join(heads)
    except DamagedJournal as damage:
        verdict.ok, verdict.problem = False, str(damage)
        verdict.altered = not isinstance(damage, Irreproducible | LaterJournal | NotRecomputable)
    return verdict


class _Step(NamedTuple):
    """What one more piece of a partition adds to the verdict."""

    entries: int = 0
    outputs: int = 0
    differences: Sequence[str] = ()
    place: Source | None = None
    """The entry's own."""
    sources: Sequence[Source] = ()
    head: str | None = None
    """Once all of the partition has passed."""


def _verify_partition(stored: Stored) -> Iterator[_Step]:
    engine, differences = Engine(stored.partition, stored.partitions), list[str]()
    journal, figures = engine.journal, FigureCheck(engine, differences.append)
    reader = OutputReader(stored.outputs(), journal)
    lost = (
        stored.outputs_file
        if isinstance(stored, Copy) and not stored.outputs_file.exists()
        else None
    )
    for entry in journal.read_all(stored.journal()):
        if lost and entry.decisions is not None:  # only the first release backed up none
            raise DamagedJournal(f"{lost} is missing. Back up again.")
        try:
            outputs = reader.take(entry)
        except AlteredOutputs:
            if entry.decisions is None:
                _compare_with_recomputed(stored)
            raise
        figures.take(entry, outputs)
        yield _Step(
            outputs=len(outputs),
            differences=tuple(differences),
            place=Source(entry.partition, entry.partitions, entry.hash),
            sources=entry.sources,
        )
        differences.clear()
    yield _Step(entries=journal.length)
    if isinstance(stored, Directory):
        _check_journal_end(stored, journal)
    if reader.unproven and not _compare_with_recomputed(stored):
        reader.check_proven()
    reader.check_end()
    figures.finish()  # last, since tampering would explain a wrong figure
    yield _Step(differences=differences, head=journal.head)


def _compare_with_recomputed(stored: Stored) -> bool:
    """Format 1 cannot name a changed output by itself. False if the rules cannot help either."""
    streams = stored.outputs()
    lines = takewhile(is_of_format_1, stored.journal())
    try:
        for value in recomputed(lines, stored.partition, stored.partitions):
            stream = streams[OUTPUT_TOPIC[numbering(value).type]]
            if (found := stream.take(1)) != [value]:
                what = (
                    "was altered"
                    if found and named(found[0]) in ("", named(value))
                    else ("was removed, or another was added")
                )
                raise AlteredOutputs(
                    f"Output {stream.taken} of {stream.name} {what}{named(value)}."
                )
    except NotRecomputable:
        return False
    return True


class _HeadSearch:
    def __init__(self, kept: list[str]) -> None:
        self._count = len(kept)
        self._unseen = {
            Source(number, len(kept), each) for number, each in enumerate(kept) if each != GENESIS
        }
        self._moved = False

    def see(self, step: _Step) -> None:
        self._unseen.discard(step.place)
        if not self._unseen.isdisjoint(step.sources):
            self._unseen.difference_update(step.sources)
            self._moved = True

    def conclude(self, partitions: int, verdict: Verdict) -> None:
        if self._unseen and self._count != partitions and not self._moved:
            raise UsageError(f"--head must be as verify printed it: {partitions} × 64 hex digits.")
        for partition, _, hash_ in sorted(self._unseen):
            raise DamagedJournal(
                f"No entry of partition {partition} has the head hash {hash_}: since it was "
                "kept, the journal has been cut off or rewritten."
            )
        if self._moved:
            verdict.notes.append(
                "That head is from before a move, and the journal names it as its source. "
                "For the chain of hashes itself, verify the backup with that head."
            )


def _check_journal_end(directory: Directory, journal: Chain) -> None:
    if (head := directory.head()) is None:
        return
    if head.outputs_bytes and not directory.outputs_file.exists():
        raise DamagedJournal(
            f"{directory.outputs_file} is missing. `exdate replay` gives it again."
        )
    if head.entries > journal.length:
        raise DamagedJournal(f"{journal.name(journal.length + 1)} is missing: it was cut off.")
    if head.entries < journal.length:
        raise DamagedJournal(f"{journal.name(head.entries + 1)} was added.")
    if head.hash != journal.head:
        raise DamagedJournal(f"{journal.name()} was replaced, or head.json was.")
    for file, size in (
        (directory.journal_file, head.journal_bytes),
        (directory.outputs_file, head.outputs_bytes),
    ):
        if (file.stat().st_size if file.exists() else 0) < size:
            raise DamagedJournal(f"The last line of {file.name} was cut off.")
