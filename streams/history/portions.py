"""An entry cut down to some of its shares: their records, and what was decided of them."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from ...domain.handover import Handover
from ...schemas.batches import Batch
from ...schemas.entries import DamagedJournal, Decisions, Restatement
from ...schemas.handover import read_handover
from ...schemas.reading import subject_of
from ...schemas.revisions import numbering


@dataclass(frozen=True, slots=True)
class Portion:
    has: Callable[[str | None], bool]
    """Of an underlying. None stands for the rejections that name no share."""
    keeps_every_marker: bool = False

    def of_batch(
        self, batch: Batch, decided: Decisions, indexes: Iterable[int]
    ) -> tuple[Batch, Decisions]:
        """Only the records at `indexes`, which must ascend, are looked at."""
        part, passed_on = Batch(batch.source, is_file=batch.is_file), set(decided.passed_on)
        kept = Decisions(final=None if decided.final is None else {})
        delivered = deque(sorted(decided.delivered.items()))
        for index in indexes:
            while delivered and delivered[0][0] <= index:
                self._keep_delivered(delivered.popleft()[1], kept, len(part.records))
            if index in passed_on or not self._keeps(batch, decided, index):
                continue
            if index in decided.refused:
                kept.refused[len(part.records)] = decided.refused[index]
            if decided.final and kept.final is not None and index in decided.final:
                ruled = decided.final[index].items()
                kept.final[len(part.records)] = {name: one for name, one in ruled if self.has(name)}
            if (place := batch.places[index]) in batch.notes:
                part.notes[place] = batch.notes[place]
            part.places.append(place)
            part.records.append(batch.records[index])
        for _, records in delivered:
            self._keep_delivered(records, kept, len(part.records))
        return part, kept

    def of_restatement(self, whole: Restatement) -> Restatement:
        return replace(
            whole,
            checkpoints={name: one for name, one in whole.checkpoints.items() if self.has(name)},
            corrections=self.of_outputs(whole.corrections),
            revived=self.of_outputs(whole.revived),
            seqs=[each for each in whole.seqs if self.has(each[0])],
            reopenings=[each for each in whole.reopenings if self.has(each[0])],
        )

    def of_outputs(self, values: Iterable[bytes]) -> list[bytes]:
        return [each for each in values if self.has(numbering(each).underlying)]

    def _keeps(self, batch: Batch, decided: Decisions, index: int) -> bool:
        if index in decided.refused:
            return self.has(decided.refused[index].underlying)
        underlying, type_ = subject_at(batch, index)
        is_for_all = underlying is None or (self.keeps_every_marker and type_ == "session_close")
        return is_for_all or self.has(underlying)

    def _keep_delivered(self, records: Iterable[bytes], kept: Decisions, index: int) -> None:
        if ours := [each for each in records if self.has(journalled_handover(each).target)]:
            kept.delivered.setdefault(index, []).extend(ours)


def subject_at(batch: Batch, index: int) -> tuple[str | None, str | None]:
    """The underlying and type of a record that was not refused."""
    if "handover" in batch.notes.get(batch.places[index], ()):
        return journalled_handover(batch.records[index]).target, "handover"
    return subject_of(batch.records[index])


def journalled_handover(record: bytes | None) -> Handover:
    try:
        return read_handover(record)
    except ValueError:
        raise DamagedJournal("The journal has a handover that cannot be read.") from None
