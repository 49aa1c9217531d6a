"""Writes a backup's journal and outputs into one partition of new topics."""

from collections.abc import Iterator, Sequence
from contextlib import aclosing
from dataclasses import replace

from ...schemas.entries import Entry, Inputs, Sealer
from ...schemas.journal import Chain
from ...schemas.topics import INPUTS
from ..engine.books import as_records
from ..history.moving import dealt
from ..history.outputs import OutputReader
from ..history.stored import Stored
from .log import Log

_LINES_IN_A_TRANSACTION = 100


class AnotherJournal(Exception):
    """The topics hold entries that are not the backup's."""


async def restore_partition(
    sources: Sequence[Stored], log: Log, chain: Chain, first_timestamp: int
) -> None:
    """It goes on from wherever an earlier try stopped. `chain` is new, and is the partition's.

    Each run of outputs gets a later timestamp, by which format 1's order is found again.
    """
    await log.fence()
    there, timestamp = 0, first_timestamp
    entries = _entries(sources, chain)
    async with aclosing(log.journal(0)) as present:
        async for _offset, first in present:
            lines, outputs = next(entries, (None, []))
            if lines is None:
                return  # all of the copy is there, and a worker has gone on from it
            for number, line in enumerate(lines):
                if line != (first if not number else (await anext(present, (0, b"")))[1]):
                    raise AnotherJournal
            there, timestamp = chain.length, timestamp + len(outputs)
    await log.begin()
    for lines, outputs in entries:
        for records in as_records(outputs):
            await log.publish(records, timestamp := timestamp + len(records.values))
        for line in lines:
            await log.append(line)
        if chain.length - there >= _LINES_IN_A_TRANSACTION:
            await log.commit()
            await log.begin()
            there = chain.length
    await log.commit()


def _entries(sources: Sequence[Stored], chain: Chain) -> Iterator[tuple[list[bytes], list[bytes]]]:
    last = None
    if len(sources) == chain.partitions:
        stored, lines = sources[chain.partition], []
        reader = OutputReader(stored.outputs(), chain)
        for line in stored.journal():
            lines.append(line)
            if entry := chain.read(line):
                yield lines, reader.take(last := entry)
                lines = []
    else:
        for last, outputs in dealt(sources, chain.partition, chain.partitions):
            yield chain.write(last), outputs
    if last is not None:
        yield chain.write(_new_inputs(last)), []


def _new_inputs(last: Entry) -> Entry:
    """The offsets so far are of the old topics. The new ones are read from the start."""
    inputs = Inputs(time=last.inputs.time, positions=dict.fromkeys(INPUTS, 0), logs={})
    return replace(last, inputs=inputs, decisions=[], outputs=Sealer().seal(), sources=())
