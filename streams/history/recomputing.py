"""Outputs from a journal alone, for when they were not kept. Each entry's digest must agree."""

from collections.abc import Iterable, Iterator
from datetime import date

from ...domain.book import Book
from ...domain.finality import Finality, held_back
from ...schemas.batches import Batch
from ...schemas.encoding import Records
from ...schemas.entries import DamagedJournal, Entry, Refusal, digest_of
from ...schemas.format1.outputs import Format1Outputs
from ...schemas.format1.records import check_as_format_1
from ...schemas.reading import BadRecord
from ..engine.engine import Engine, OtherOutputs
from ..engine.reading import Reading


class NotRecomputable(DamagedJournal):
    pass


class _JudgingAsFormat1(Engine):
    def read(self, batch: Batch, today: date) -> Iterator[Reading]:
        for index, underlying, content in super().read(batch, today):
            try:
                note = batch.notes.get(batch.places[index])
                check_as_format_1(batch.records[index], note, self.books.policy, today)
            except BadRecord as error:
                underlying = error.underlying
                content = Refusal(underlying, error.reason, error.message)
            yield index, underlying, content

    def due_finality(self, book: Book) -> Finality:
        horizon = book.due_finality().horizon
        dates = ((a.cum_date, a.ex_date, a.holds_up_later_ones) for a in book.adjustments())
        return Finality(horizon, held_back(horizon, dates))


def recomputed(lines: Iterable[bytes], partition: int, partitions: int) -> Iterator[bytes]:
    engine, format_1 = _JudgingAsFormat1(partition, partitions), Format1Outputs()
    for entry in engine.journal.read_all(lines):
        emitted = engine.process(entry.inputs) if entry.decisions is None else engine.replay(entry)
        try:
            values = [v for each in emitted if isinstance(each, Records) for v in each.values]
        except OtherOutputs:
            raise _refusal(engine, entry) from None
        if entry.decisions is None:
            values = list(format_1.respell(values))
            if digest_of(values) != entry.outputs.digest:
                raise _refusal(engine, entry)
        yield from values


def _refusal(engine: Engine, entry: Entry) -> NotRecomputable:
    release = "0.1.0 (commit 0f095f1)" if entry.decisions is None else entry.release
    return NotRecomputable(
        f"{engine.journal.name(entry.number)} is stored without its outputs, and today's rules "
        f"give others. Restore it with release {release}, then start this release on those topics."
    )
