"""The decisions that format 1 did not record, read off the outputs that it published."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...schemas.batches import Batch
from ...schemas.entries import DamagedJournal, Decisions, Entry, Refusal
from ...schemas.reading import subject_of
from ...schemas.revisions import parsed
from ..routing import forwards

_COMPARED = 1000


def with_decisions(entry: Entry, outputs: Sequence[bytes]) -> Entry:
    """What became final is left open: that takes the books, and `Rebuild` has them."""
    if entry.decisions is not None:
        return entry
    refusals: defaultdict[Any, list[Refusal]] = defaultdict(list)
    for event in (parsed(each) for each in outputs if each.startswith(b'{"type":"rejected"')):
        trait = _trait(event["origin"], event["size"], event["record"])
        refusals[trait].append(Refusal(event["underlying"], event["reason"], event["message"]))
    # From the end: of two copies of a record, it is the later that can have been too late.
    decisions = [_decide(entry, batch, refusals) for batch in reversed(entry.inputs.batches)]
    if any(refusals.values()):
        raise DamagedJournal(f"A rejection has no record in journal entry {entry.number}.")
    return replace(entry, decisions=decisions[::-1])


def _decide(entry: Entry, batch: Batch, refusals: dict[Any, list[Refusal]]) -> Decisions:
    decisions, place = Decisions(final=None), (entry.partition, entry.partitions)
    for index in reversed(range(len(batch.records))):
        record = batch.records[index]
        if refusals:
            text = None if record is None else record.decode(errors="backslashreplace")
            trait = _trait(batch.origin(index, entry.partition), batch.size(index), text)
            if refusals.get(trait):
                decisions.refused[index] = refusals[trait].pop()
                continue
        if not batch.is_file:
            underlying, type_ = subject_of(record, batch.notes.get(batch.places[index]))
            if forwards(batch, index, underlying, type_ == "session_close", *place):
                decisions.passed_on.append(index)
    return decisions


def _trait(origin: dict[str, Any], size: int, text: str | None) -> Any:
    return tuple(sorted(origin.items())), size, text and text[:_COMPARED]
