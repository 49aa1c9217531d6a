"""A copy of the journal in files, and new topics from that copy."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from aiokafka.errors import KafkaError

from ..errors import UsageError
from ..schemas.journal import GENESIS, DamagedJournal, Entry, Inputs, read_entry
from ..schemas.topics import INPUTS
from ..streams.clock import utc_now
from ..streams.commit.log import KafkaLog
from ..streams.engine import Engine
from ..streams.kafka.cluster import Cluster
from ..streams.kafka.topics import partition_count
from . import Archive
from .directory import read_lines, replace_file

_ENTRIES_IN_A_TRANSACTION = 100


class Copied(NamedTuple):
    partition: int
    entries: int
    head: str


def back_up(archive: Archive, directory: Path) -> Iterator[Copied]:
    """An older copy is replaced only by a sound journal that continues it."""
    directory.mkdir(parents=True, exist_ok=True)
    for partition in range(archive.partitions):
        path = _file(directory, partition, archive.partitions)
        replace_file(path, _continuing(path, archive.journal(partition), f"partition {partition}"))
        yield _check(path, partition)


def _continuing(copy: Path, journal: Iterator[bytes], where: str) -> Iterator[bytes]:
    older = read_lines(copy)
    for _, line in _chain(journal, where):
        if next(older, line) != line:
            raise DamagedJournal(f"The journal of {where} differs from its copy, {copy}.")
        yield line + b"\n"
    if next(older, None) is not None:
        raise DamagedJournal(f"The journal of {where} is shorter than its copy, {copy}.")


async def restore(directory: Path, cluster: Cluster) -> list[Copied]:
    """Into topics that have never had a worker. If it is interrupted, it can be run again."""
    partitions = await partition_count(cluster)
    paths = _files_for(directory, partitions)
    copies = [_check(path, number) for number, path in enumerate(paths)]
    for number, path in enumerate(paths):
        log = KafkaLog(cluster, number)
        try:
            await _restore_partition(path, Engine(number, partitions), log)
        except (KafkaError, TimeoutError) as error:
            raise cluster.failure(error) from error
        finally:
            await log.close()
    return copies


async def _restore_partition(path: Path, engine: Engine, log: KafkaLog) -> None:
    entries = _chain(read_lines(path), path.name)
    await log.fence()
    async for _, there in log.journal(0):
        entry, line = next(entries, (None, None))
        if entry is None:
            return  # all of the copy is there
        if there != line:
            raise UsageError("These topics have another journal already. Restore into new ones.")
        for _ in engine.replay(entry):
            pass
    await log.begin()
    for entry, line in entries:
        if entry.number % _ENTRIES_IN_A_TRANSACTION == 0:
            await log.commit()
            await log.begin()
        for records in engine.replay(entry):
            await log.publish(records)
        await log.append(line)
    if engine.entries:
        # The old entries' offsets are of the old topics. The new ones are read from the start.
        inputs = Inputs(
            time=max(utc_now(), engine.time), batches=[], positions=dict.fromkeys(INPUTS, 0)
        )
        for _ in engine.process(inputs):
            raise AssertionError("an entry with no records has no outputs")
        await log.append(engine.seal(inputs))
    await log.commit()


def _files_for(directory: Path, partitions: int) -> list[Path]:
    paths = [_file(directory, number, partitions) for number in range(partitions)]
    if missing := [path.name for path in paths if not path.is_file()]:
        counts = {
            found[1]
            for each in directory.glob("*")
            if (found := re.search(r"-of-(\d+)", each.name))
        }
        hint = (
            f" Create the topics with --partitions {min(counts)}."
            if counts - {str(partitions)}
            else ""
        )
        raise UsageError(f"{directory} has no {missing[0]}.{hint}")
    return paths


def _file(directory: Path, partition: int, partitions: int) -> Path:
    return directory / f"journal-{partition}-of-{partitions}.jsonl"


def _check(path: Path, partition: int) -> Copied:
    copied = Copied(partition, 0, GENESIS)
    for entry, _ in _chain(read_lines(path), path.name):
        copied = Copied(partition, entry.number, entry.hash)
    return copied


def _chain(lines: Iterator[bytes], where: str) -> Iterator[tuple[Entry, bytes]]:
    head = GENESIS
    for number, line in enumerate(lines, 1):
        try:
            entry = read_entry(line)
            if entry.previous != head:
                raise DamagedJournal("does not follow from the one before")
        except DamagedJournal as damage:
            raise DamagedJournal(f"Journal entry {number} of {where} {damage}.") from None
        head = entry.hash
        yield entry, line
