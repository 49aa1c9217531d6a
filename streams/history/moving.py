"""Deals the entries of several partitions out to another number of them. It needs no engine.

Each new entry holds its source's records, decisions and outputs for the shares that now live in its
partition. So the past can be verified, explained and reopened there, as it could before.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import merge

from ...schemas.entries import Entry, Sealer, Source
from ...schemas.journal import Chain
from ...schemas.revisions import numbering
from ...schemas.topics import OUTPUT_TOPIC
from ..routing import partition_of
from .lifting import with_decisions
from .outputs import OutputReader
from .portions import Portion
from .stored import Stored

Published = tuple[Entry, list[bytes]]


def published(stored: Stored) -> Iterator[Published]:
    chain = Chain(stored.partition, stored.partitions)
    reader = OutputReader(stored.outputs(), chain)
    return ((entry, reader.take(entry)) for entry in chain.read_all(stored.journal()))


def dealt(sources: Sequence[Stored], partition: int, partitions: int) -> Iterator[Published]:
    """One new partition's entries, in order of time. The same sources always give the same."""
    portion = Portion(lambda underlying: partition_of(underlying, partitions) == partition)
    for entry, outputs in merge(*map(published, sources), key=lambda each: each[0].inputs.time):
        part, values = _moved(portion, with_decisions(entry, outputs), outputs)
        inputs = part.inputs
        # Every source keeps a place somewhere, so that a head from before the move is still found.
        is_keeper = entry.partition % partitions == partition
        if inputs.batches or inputs.policy or inputs.restatement or values or is_keeper:
            yield part, values


def _moved(portion: Portion, entry: Entry, outputs: list[bytes]) -> Published:
    sealer, values = Sealer(), []
    for value in outputs:
        if portion.has((output := numbering(value)).underlying):
            sealer.add(OUTPUT_TOPIC[output.type], [value])
            values.append(value)
    whole = zip(entry.inputs.batches, entry.decisions or (), strict=True)
    parts = [portion.of_batch(batch, each, range(len(batch.records))) for batch, each in whole]
    parts = [(batch, decided) for batch, decided in parts if batch.records or decided.delivered]
    inputs = replace(
        entry.inputs,
        batches=[batch for batch, _ in parts],
        restatement=entry.inputs.restatement and portion.of_restatement(entry.inputs.restatement),
        positions={},
        logs=None,
    )
    sources = [*entry.sources, Source(entry.partition, entry.partitions, entry.hash)]
    decisions, seal = [decided for _, decided in parts], sealer.seal()
    return replace(entry, inputs=inputs, decisions=decisions, outputs=seal, sources=sources), values
