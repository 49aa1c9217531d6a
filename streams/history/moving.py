"""Deals the entries of several partitions out to another number of them. It needs no engine.

Each new entry holds its source's records, decisions and outputs for the shares that now live in its
partition. So the past can be verified, explained and reopened there, as it could before.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from heapq import merge

from ...schemas.batches import Batch
from ...schemas.entries import Decisions, Entry, Restatement, Sealer, Source
from ...schemas.handover import read_handover
from ...schemas.journal import Chain
from ...schemas.reading import subject_of
from ...schemas.revisions import numbering
from ...schemas.topics import OUTPUT_TOPIC
from ..routing import partition_of
from .lifting import with_decisions
from .outputs import OutputReader
from .stored import Stored

Published = tuple[Entry, list[bytes]]


def published(stored: Stored) -> Iterator[Published]:
    chain = Chain(stored.partition, stored.partitions)
    reader = OutputReader(stored.outputs(), chain)
    return ((entry, reader.take(entry)) for entry in chain.read_all(stored.journal()))


def dealt(sources: Sequence[Stored], partition: int, partitions: int) -> Iterator[Published]:
    """One new partition's entries, in order of time. The same sources always give the same."""
    share = _Share(partition, partitions)
    for entry, outputs in merge(*map(published, sources), key=lambda each: each[0].inputs.time):
        part, values = share.of_entry(with_decisions(entry, outputs), outputs)
        inputs = part.inputs
        # Every source keeps a place somewhere, so that a head from before the move is still found.
        is_keeper = entry.partition % partitions == partition
        if inputs.batches or inputs.policy or inputs.restatement or values or is_keeper:
            yield part, values


class _Share:
    def __init__(self, partition: int, partitions: int) -> None:
        self._partition, self._partitions = partition, partitions

    def has(self, underlying: str | None) -> bool:
        return partition_of(underlying, self._partitions) == self._partition

    def of_entry(self, entry: Entry, outputs: list[bytes]) -> Published:
        sealer, values = Sealer(), []
        for value in outputs:
            if self.has((output := numbering(value)).underlying):
                sealer.add(OUTPUT_TOPIC[output.type], [value])
                values.append(value)
        whole = zip(entry.inputs.batches, entry.decisions or (), strict=True)
        parts = [self._of_batch(*each) for each in whole]
        parts = [(batch, decided) for batch, decided in parts if batch.records or decided.delivered]
        inputs = replace(
            entry.inputs,
            batches=[batch for batch, _ in parts],
            restatement=entry.inputs.restatement and self._of_restated(entry.inputs.restatement),
            positions={},
            logs=None,
        )
        sources = [*entry.sources, Source(entry.partition, entry.partitions, entry.hash)]
        decisions, seal = [decided for _, decided in parts], sealer.seal()
        return replace(
            entry, inputs=inputs, decisions=decisions, outputs=seal, sources=sources
        ), values

    def _of_batch(self, batch: Batch, decided: Decisions) -> tuple[Batch, Decisions]:
        part, passed_on = Batch(batch.source, is_file=batch.is_file), set(decided.passed_on)
        kept = Decisions(final=None if decided.final is None else {})
        for index, (place, record) in enumerate(zip(batch.places, batch.records, strict=True)):
            self._keep_delivered(decided.delivered.get(index, ()), kept, len(part.records))
            refusal = decided.refused.get(index)
            if refusal:
                underlying = refusal.underlying
            elif "handover" in batch.notes.get(place, ()):
                underlying = read_handover(record).target
            else:
                underlying = subject_of(record)[0]
            is_for_all = underlying is None and refusal is None  # for the whole market
            if index in passed_on or not (is_for_all or self.has(underlying)):
                continue
            if refusal:
                kept.refused[len(part.records)] = refusal
            if decided.final and kept.final is not None and index in decided.final:
                ruled = decided.final[index].items()
                kept.final[len(part.records)] = {name: one for name, one in ruled if self.has(name)}
            if place in batch.notes:
                part.notes[place] = batch.notes[place]
            part.places.append(place)
            part.records.append(record)
        self._keep_delivered(decided.delivered.get(len(batch.records), ()), kept, len(part.records))
        return part, kept

    def _keep_delivered(self, records: Iterable[bytes], kept: Decisions, index: int) -> None:
        if ours := [each for each in records if self.has(read_handover(each).target)]:
            kept.delivered.setdefault(index, []).extend(ours)

    def _of_restated(self, whole: Restatement) -> Restatement:
        return replace(
            whole,
            checkpoints={name: one for name, one in whole.checkpoints.items() if self.has(name)},
            corrections=[one for one in whole.corrections if self.has(numbering(one).underlying)],
            revived=[one for one in whole.revived if self.has(numbering(one).underlying)],
            seqs=[each for each in whole.seqs if self.has(each[0])],
            reopenings=[each for each in whole.reopenings if self.has(each[0])],
        )
