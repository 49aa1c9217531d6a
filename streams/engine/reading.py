"""From a batch's records to facts, each with its index and its underlying."""

from collections.abc import Iterator
from datetime import date

from ...domain.facts import Fact, Refused, Reopening, SessionClose
from ...domain.handover import Handover
from ...domain.rules.policy import Policy
from ...schemas.batches import Batch
from ...schemas.entries import DamagedJournal, Decisions, Refusal
from ...schemas.handover import read_handover
from ...schemas.plain_trades import read_plain_trade
from ...schemas.reading import BadRecord, last_day, read_admitted, read_record
from ...schemas.reopening import read_reopening
from ...schemas.topics import SESSIONS

Content = Fact | SessionClose | Handover | Reopening | Refusal
Reading = tuple[int, str | None, Content]


def read_afresh(batch: Batch, policy: Policy, today: date) -> Iterator[Reading]:
    latest, notes = last_day(policy, today), batch.notes
    may_reopen = batch.source == SESSIONS and not batch.is_file
    for index, record in enumerate(batch.records):
        note = notes.get(batch.places[index]) if notes else None
        read: tuple[str | None, Content] | None = None if note else read_plain_trade(record, latest)
        if note and "handover" in note and not batch.is_file:
            read = _handed_over(record)
        elif read is None:
            try:
                read = read_reopening(record) if may_reopen else None
                read = read or read_record(record, policy, today, note)
            except BadRecord as error:
                read = error.underlying, Refusal(error.underlying, error.reason, error.message)
        yield index, read[0], read[1]


def read_as_decided(
    batch: Batch, decisions: Decisions, only: str | None = None
) -> Iterator[Reading]:
    """Leaves out what was passed on. With `only`, it may also leave out other shares' facts."""
    refused, passed_on = decisions.refused, set(decisions.passed_on)
    hint = only.encode() if only and only.isascii() and batch.source != SESSIONS else None
    for index, record in enumerate(batch.records):
        if index in refused:
            yield index, refused[index].underlying, refused[index]
        elif index not in passed_on and not (hint and record and _is_of_another(record, hint)):
            if batch.notes and "handover" in batch.notes.get(batch.places[index], ()):
                read = _handed_over(record)
            else:
                read = (
                    read_plain_trade(record, date.max)
                    or read_reopening(record)
                    or _admitted(record)
                )
            yield index, read[0], read[1]


def _is_of_another(record: bytes, underlying: bytes) -> bool:
    return not any(each in record for each in (underlying, b"\\", b"session_close", b"statement"))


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
