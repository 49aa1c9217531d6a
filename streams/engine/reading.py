"""From a batch's records to facts, each with its index and its underlying."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import count
from operator import itemgetter
from typing import Any

from ...domain.facts import Fact, Refused, Reopening, SessionClose
from ...domain.handover import Handover
from ...domain.rules.policy import Policy
from ...schemas.batches import Batch
from ...schemas.entries import DamagedJournal, Decisions, Refusal
from ...schemas.handover import read_handover
from ...schemas.layouts import Read, read_alike
from ...schemas.reading import BadRecord, last_day, read_admitted, read_record
from ...schemas.reopening import read_reopening
from ...schemas.topics import SESSIONS

Content = Fact | SessionClose | Handover | Reopening | Refusal
Reading = tuple[int, str | None, Content]


def read_afresh(batch: Batch, policy: Policy, today: date) -> Iterator[Reading]:
    alike = read_alike(batch.records, last_day(policy, today))
    if all(alike) and not batch.notes:
        return _numbered(alike)
    return _completed_afresh(alike, batch, policy, today)


def read_as_decided(batch: Batch, decisions: Decisions) -> Iterator[Reading]:
    """Leaves out what was passed on."""
    passed_on, records = set(decisions.passed_on), batch.records
    wanted = (
        [None if n in passed_on else it for n, it in enumerate(records)] if passed_on else records
    )
    alike = read_alike(wanted, date.max)
    if all(alike) and not (batch.notes or decisions.refused):
        return _numbered(alike)
    return _completed_as_decided(alike, batch, decisions)


def _numbered(alike: Sequence[Any]) -> Iterator[Reading]:
    return zip(count(), map(itemgetter(0), alike), map(itemgetter(1), alike))


def _completed_afresh(
    alike: Sequence[Read | None], batch: Batch, policy: Policy, today: date
) -> Iterator[Reading]:
    may_reopen, notes = batch.source == SESSIONS and not batch.is_file, batch.notes
    read: tuple[str | None, Content] | None
    for index, read in enumerate(alike):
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


def _completed_as_decided(
    alike: Sequence[Read | None], batch: Batch, decisions: Decisions
) -> Iterator[Reading]:
    refused, passed_on, records = decisions.refused, set(decisions.passed_on), batch.records
    read: tuple[str | None, Content] | None
    for index, read in enumerate(alike):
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
