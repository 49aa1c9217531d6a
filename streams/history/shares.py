"""A partition's history for a few of its shares, as if it held no others."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import date

import orjson

from ...schemas.batches import Batch
from ...schemas.entries import Decisions, Entry, Seal, digest_of
from ..engine.books import Books, Emitted, Ruling
from .lifting import with_decisions
from .outputs import OutputReader
from .portions import Portion
from .searching import plain_start, spelling

_MAY_BE_FOR_ALL = (b"session_close", b"statement")


class Shares:
    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        self._portion = Portion({None, *names}.__contains__, keeps_every_marker=True)
        self._in_records = list(map(plain_start, names))
        self._in_outputs = [b'"underlying":%b,' % orjson.dumps(name) for name in names]

    def books(self, partition: int, partitions: int) -> Books:
        return _Alone(self._names, partition, partitions)

    def take(self, entry: Entry, reader: OutputReader) -> tuple[Entry, list[bytes]]:
        """Their part of it and of its outputs. It is sealed with those, for a replay to meet."""
        # Format 1's refusals are read off all its outputs.
        outputs = reader.take(entry) if entry.decisions is None else reader.sift(entry, self._wants)
        entry, portion = with_decisions(entry, outputs), self._portion
        outputs, restatement = portion.of_outputs(outputs), entry.inputs.restatement
        whole = zip(entry.inputs.batches, entry.decisions or (), strict=True)
        parts = [self._of_batch(*each) for each in whole]
        inputs = replace(
            entry.inputs,
            batches=[batch for batch, _ in parts],
            restatement=restatement and portion.of_restatement(restatement),
        )
        decisions, seal = [decided for _, decided in parts], Seal(len(outputs), digest_of(outputs))
        return replace(entry, inputs=inputs, decisions=decisions, outputs=seal), outputs

    def _of_batch(self, batch: Batch, decided: Decisions) -> tuple[Batch, Decisions]:
        words = [*self._in_records, *(() if decided.only_movements else _MAY_BE_FOR_ALL)]
        indexes = spelling(batch.records, words) | decided.refused.keys()
        return self._portion.of_batch(batch, decided, sorted(indexes))

    def _wants(self, topic: str, lines: bytes) -> bool:
        # Some rejections name no share.
        return topic == "rejected" or any(word in lines for word in self._in_outputs)


class _Alone(Books):
    """No other book is opened: what these would tell one is sent away, as to another partition."""

    def __init__(self, names: Collection[str], partition: int, partitions: int) -> None:
        super().__init__(partition, partitions)
        self._names = names

    def is_here(self, underlying: str) -> bool:
        return underlying in self._names and super().is_here(underlying)

    def close(
        self,
        underlying: str | None,
        day: date,
        ruling: Ruling,
        among: Callable[[str], bool] | None = None,
    ) -> Iterator[Emitted]:
        if underlying is None or underlying in self._names:
            return super().close(underlying, day, ruling, among)
        return self.settle()  # as every marker does, whichever share it is for
