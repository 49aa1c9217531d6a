"""From a batch's records to facts, each with its index and its underlying."""

from collections.abc import Iterator
from datetime import date

from ...domain.facts import Fact, Refused, Reopening, SessionClose
from ...domain.handover import Handover
from ...domain.rules.policy import Policy
from ...schemas.batches import Batch
from ...schemas.entries import DamagedJournal, Decisions, Refusal
from ...schemas.handover import read_handover
from ...schemas.layouts import read_alike
from ...schemas.reading import BadRecord, last_day, read_admitted, read_record
from ...schemas.reopening import read_reopening
from ...schemas.topics import SESSIONS

Content = Fact | SessionClose | Handover | Reopening | Refusal
Reading = tuple[int, str | None, Content]


def read_afresh(batch: Batch, policy: Policy, today: date) -> Iterator[Reading]:
    may_reopen, notes = batch.source == SESSIONS and not batch.is_file, batch.notes
    read: tuple[str | None, Content] | None
    for index, read in enumerate(read_alike(batch.records, last_day(policy, today))):
        note = notes.get(batch.places[index]) if notes else None
        if note and "handover" in note and not batch.is_file:
            read = _handed_over(batch.records[index])
        elif read is None or (note and note.keys() - {"origin"}):
            record = batch.records[index]
            try:
                read = read_reopening(record) if may_reopen else None
                read = read or read_record(record, policy, today, note)
            except BadRecord as error:
                read = error.underlying, Refusal(error.underlying, error.reason, error.message)
        yield index, read[0], read[1]


def read_as_decided(batch: Batch, decisions: Decisions) -> Iterator[Reading]:
    """Leaves out what was passed on."""
    refused, passed_on, records = decisions.refused, set(decisions.passed_on), batch.records
    wanted = (
        [None if n in passed_on else it for n, it in enumerate(records)] if passed_on else records
    )
    read: tuple[str | None, Content] | None
    for index, read in enumerate(read_alike(wanted, date.max)):
        if index in refused:
            yield index, refused[index].underlying, refused[index]
        elif index not in passed_on:
            if batch.notes and "handover" in batch.notes.get(batch.places[index], ()):
                read = _handed_over(records[index])
            elif read is None:
                read = read_reopening(records[index]) or _admitted(records[index])
            yield index, read[0], read[1]


def _handed_over(record: bytes | None) -> tuple[str | None, Content]:
    try:
        handover = read_handover(record)
    except ValueError:
        return None, Refusal(None, "invalid", "The record is marked as a handover, but is none.")
    return handover.target, handover


def _admitted(record: bytes | None) -> tuple[str | None, Content]:
    try:
        return read_admitted(record)
    except (Refused, ValueError, LookupError, TypeError):
        raise DamagedJournal("admits a record that is no fact") from None
