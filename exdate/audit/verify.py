"""Checks the journal's hash chain, and that a replay equals what was published."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

from ..archive import Archive, DirectoryArchive, Published
from ..archive.directory import Directory
from ..errors import UsageError
from ..schemas.journal import GENESIS, DamagedJournal
from ..streams.engine import Engine
from .replay import name_entry, replay_partition

_KEY = re.compile(rb'"key":"([^"]{0,300})","seq":[0-9]+,"revision":([0-9]+)')


@dataclass(slots=True)
class Verdict:
    ok: bool = True
    entries: int = 0
    outputs: int = 0
    head: str | None = None
    """The last hash of each partition's journal, with dots between."""
    problem: str | None = None
    """The first thing found wrong."""


def verify(
    archive: Archive,
    kept_head: str | None = None,
    advance: Callable[[int], None] = lambda outputs: None,
) -> Verdict:
    """`kept_head` is from an earlier verdict. The journal may have grown since, but no more."""
    kept = (
        [GENESIS] * archive.partitions
        if kept_head is None
        else kept_head.strip().lower().split(".")
    )
    if len(kept) != archive.partitions or not all(re.fullmatch("[0-9a-f]{64}", h) for h in kept):
        raise UsageError(
            f"--head must be as verify printed it: {archive.partitions} × 64 hex digits."
        )
    verdict, heads = Verdict(), []
    try:
        for partition, wanted in enumerate(kept):
            engine = Engine(partition, archive.partitions)
            _verify_partition(archive, engine, wanted, verdict, advance)
            heads.append(engine.head)
        verdict.head = ".".join(heads)
    except DamagedJournal as damage:
        verdict.ok, verdict.problem = False, str(damage)
    return verdict


def _verify_partition(
    archive: Archive, engine: Engine, kept: str, verdict: Verdict, advance: Callable[[int], None]
) -> None:
    streams = archive.published(engine.partition)
    compared: Counter[str] = Counter()
    unseen = {kept}
    replayed = replay_partition(
        archive, engine, on_entry=lambda each: unseen.discard(each.previous)
    )
    expected = ((streams[each.topic], value) for each in replayed for value in each.values)
    for stream, value in expected:
        compared[stream.name] += 1
        actual = next(stream.settled, None)
        if actual is None:
            actual = next(stream.recent, None)
        if actual != value:
            following = (later for other, later in expected if other is stream)
            entry = name_entry(engine, engine.entries + 1).lower()
            what = _difference(value, actual, following, stream)
            raise DamagedJournal(
                f"Output {compared[stream.name]} of {stream.name} {what} See {entry}."
            )
        verdict.outputs += 1
        if not verdict.outputs % 1000:
            advance(1000)
    verdict.entries += engine.entries

    if isinstance(archive, DirectoryArchive):
        _check_journal_end(archive.directory, engine)
    for stream in streams.values():
        if (extra := next(stream.settled, None)) is not None:
            raise DamagedJournal(
                f"Output {compared[stream.name] + 1} of {stream.name}{_named(extra)} has no "
                "journal entry: it was added, or the journal was cut off after entry "
                f"{engine.entries}."
            )
    if unseen - {engine.head}:
        raise DamagedJournal(
            f"No entry of partition {engine.partition} has the head hash {kept}: since it was "
            "kept, the journal has been cut off or rewritten."
        )


def _difference(
    value: bytes, actual: bytes | None, following: Iterator[bytes], stream: Published
) -> str:
    if actual is None:
        return f"is missing{_named(value)}: the outputs were cut off."
    if _named(actual) != _named(value):
        if next(chain(stream.settled, stream.recent), None) == value:
            return f"was added{_named(actual)}."
        with suppress(DamagedJournal):
            if actual in following:
                return f"was removed or moved{_named(value)}."
    if value.startswith(actual):
        return f"was cut off{_named(value)}."
    return f"was altered{_named(value)}."


def _named(output: bytes) -> str:
    found = _KEY.search(output)
    return f" ({found[1].decode(errors='replace')}, revision {found[2].decode()})" if found else ""


def _check_journal_end(directory: Directory, engine: Engine) -> None:
    if (head := directory.head()) is None:
        return
    if head.entries > engine.entries:
        raise DamagedJournal(
            f"{name_entry(engine, engine.entries + 1)} is missing: it was cut off."
        )
    if head.entries < engine.entries:
        raise DamagedJournal(f"{name_entry(engine, head.entries + 1)} was added.")
    if head.hash != engine.head:
        raise DamagedJournal(
            f"{name_entry(engine, engine.entries)} was replaced, or head.json was."
        )
    for file, size in (
        (directory.journal, head.journal_bytes),
        (directory.outputs, head.outputs_bytes),
    ):
        if (file.stat().st_size if file.exists() else 0) < size:
            raise DamagedJournal(f"The last line of {file.name} was cut off.")
