"""Recomputes the outputs from the journal alone."""

from collections.abc import Callable, Iterator
from datetime import datetime

from ..archive import Archive
from ..schemas.encoding import Records
from ..schemas.journal import DamagedJournal, Entry, read_entry
from ..streams.engine import Engine


def replay_partition(
    archive: Archive,
    engine: Engine,
    as_of: datetime | None = None,
    on_entry: Callable[[Entry], None] = lambda entry: None,
) -> Iterator[Records]:
    """Brings a new engine up to date. `on_entry` sees each entry just before it is applied."""
    for line in archive.journal(engine.partition):
        try:
            entry = read_entry(line)
            if as_of is not None and entry.inputs.time > as_of:
                return
            on_entry(entry)
            yield from engine.replay(entry)
        except DamagedJournal as damage:
            raise DamagedJournal(f"{name_entry(engine, engine.entries + 1)} {damage}.") from None


def replay(archive: Archive, as_of: datetime | None = None) -> Iterator[Records]:
    for partition in range(archive.partitions):
        yield from replay_partition(archive, Engine(partition, archive.partitions), as_of)


def name_entry(engine: Engine, number: int) -> str:
    where = f" of partition {engine.partition}" if engine.partitions > 1 else ""
    return f"Journal entry {number}{where}"
