"""Copies each partition's journal and outputs into files."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from ..errors import UsageError
from ..schemas.entries import DamagedJournal
from ..schemas.journal import Chain
from ..streams.history.outputs import AlteredOutputs, OutputReader
from ..streams.history.recomputing import NotRecomputable, recomputed
from ..streams.history.stored import Stored
from .copies import Copy
from .lines import read_lines, replace_file, replacing


class Copied(NamedTuple):
    partition: int
    entries: int
    head: str


def back_up(
    parts: Iterable[Stored], directory: Path, warn: Callable[[str], object]
) -> Iterator[Copied]:
    """An older copy is replaced only by a sound journal that continues it."""
    directory.mkdir(parents=True, exist_ok=True)
    for stored in parts:
        copy = Copy(directory, stored.partition, stored.partitions)
        for other in directory.glob("journal-*-of-*.jsonl"):
            if not other.name.endswith(f"-of-{stored.partitions}.jsonl"):
                raise UsageError(f"{other} is of another partition count. Choose a new directory.")
        chain = Chain(stored.partition, stored.partitions)
        # The outputs are replaced first, so that the journal never runs ahead of them.
        with replacing(copy.journal_file) as journal:
            _copy_journal(stored, copy, chain, journal)
            _copy_outputs(stored, copy, Path(journal.name), warn)
        yield Copied(stored.partition, chain.length, chain.head)


def _copy_journal(stored: Stored, copy: Copy, chain: Chain, file: IO[bytes]) -> None:
    older, where = copy.journal(), f"The journal of partition {stored.partition}"
    for line in stored.journal():
        chain.read(line)
        if next(older, line) != line:
            raise DamagedJournal(f"{where} differs from its copy, {copy.journal_file}.")
        file.write(line + b"\n")
    if not chain.length and any(each.left_over() for each in stored.outputs().values()):
        raise DamagedJournal(f"{where} is empty, but outputs have been published: it is lost.")
    if next(older, None) is not None:
        raise DamagedJournal(f"{where} is shorter than its copy, {copy.journal_file}.")
    file.flush()


def _copy_outputs(stored: Stored, copy: Copy, journal: Path, warn: Callable[[str], object]) -> None:
    try:
        replace_file(copy.outputs_file, _checked_outputs(stored, read_lines(journal)))
    except AlteredOutputs as damage:  # as when retention has deleted some
        try:
            again = recomputed(read_lines(journal), stored.partition, stored.partitions)
            replace_file(copy.outputs_file, (value + b"\n" for value in again))
        except NotRecomputable:
            raise damage from None
        warn(f"{damage} The backup has the right outputs, recomputed from the journal.")


def _checked_outputs(stored: Stored, journal: Iterable[bytes]) -> Iterator[bytes]:
    chain = Chain(stored.partition, stored.partitions)
    reader = OutputReader(stored.outputs(), chain)
    for entry in chain.read_all(journal):
        values = reader.take(entry)
        reader.check_proven()
        yield from (value + b"\n" for value in values)
