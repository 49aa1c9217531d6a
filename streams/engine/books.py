"""One partition's books. Facts are applied to them, and their changes are numbered and encoded."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Protocol

from ...domain.book import Book, Checkpoint
from ...domain.facts import Fact, Refused, Reopening, SessionClose, Statement, Trade, describe
from ...domain.finality import Finality
from ...domain.handover import Handover
from ...domain.publications import Changes
from ...domain.rules.policy import Policy
from ...domain.state.statements import Statements
from ...schemas.batches import Batch
from ...schemas.encoding import RECORDS_AT_ONCE, Records, encode, encode_rejection
from ...schemas.entries import Refusal, Restatement
from ...schemas.glimpses import glimpse_of
from ...schemas.handover import read_handover, write_handover
from ...schemas.memory import unpack_checkpoint
from ...schemas.revisions import numbering
from ...schemas.topics import INPUT_TOPIC, OUTPUT_TOPIC
from ..routing import Forward, partition_of

Emitted = Records | Forward
Ruling = Callable[[str, Book], Finality | None]
"""How far a book's window moves, once its session has closed."""


class Witness(Protocol):
    def see_fact(self, underlying: str | None, fact: Fact | SessionClose | Handover) -> None:
        """Each that is taken, before any outputs that it causes."""

    def see_book(self, underlying: str, book: Book) -> None:
        """Just before its window moves, and it forgets."""


class Books:
    def __init__(self, partition: int = 0, partitions: int = 1) -> None:
        self._partition, self._partitions = partition, partitions
        self.delivered: list[bytes] = []
        """Handovers between these books, since the journal last took note of them."""
        self.policy = Policy()
        self.by_name: dict[str, Book] = {}
        self.closed = date.min
        """The latest session that has ended for the whole market."""
        self.statements = Statements()
        """Those for every share."""
        self.seqs: Counter[tuple[str | None, str]] = Counter()
        self.reopenings: list[tuple[str, Reopening]] = []
        """Requests that wait for their books to be rebuilt."""
        self.witness: Witness | None = None
        self.muted = False
        """Changes are worked out, but not encoded or numbered."""
        self.first_finality: Callable[[Book], Finality] = Book.due_finality
        """The window of a book that is opened after sessions have closed."""
        self._touched: set[str] = set()

    def adopt(self, policy: Policy) -> None:
        self.policy = policy
        for book in self.by_name.values():
            book.adopt(policy)
        self._touched.update(self.by_name)

    def take(self, underlying: str, fact: Fact, is_admitted: bool = False) -> Refusal | None:
        try:
            (self.by_name.get(underlying) or self.open(underlying)).take(fact, is_admitted)
        except Refused as why:
            return Refusal(underlying, why.reason, why.message)
        self._touched.add(underlying)
        if self.witness:
            self.witness.see_fact(underlying, fact)
        return None

    def take_new_trades(self, underlying: str, trades: Sequence[Trade]) -> int:
        """How many of the first ones it took. The others are for `take`."""
        if self.witness or underlying not in self.by_name:
            return 0
        self._touched.add(underlying)
        return self.by_name[underlying].take_new_trades(trades)

    def judge_statement(self, statement: Statement) -> Refusal | None:
        """For every share. The first partition judges it, and the others are sent copies."""
        rival, named = self.statements.rival(statement), describe(statement)
        if rival == statement:
            return None
        if rival and rival.revision == statement.revision:
            said = f"Revision {rival.revision} of {named} is already known, and differs."
            return Refusal(None, "conflict", f"{said} To correct it, send a higher revision.")
        if self.closed > date.min and statement.date < (oldest := self.policy.horizon(self.closed)):
            said = f"Too late for {named}: nothing before {oldest} can change any more."
            return Refusal(None, "too_late", f"{said} Reopen a share, and send it for that one.")
        return None

    def take_statement(self, statement: Statement) -> None:
        if self.statements.file(statement):
            for book in self.by_name.values():
                book.see_statement(statement)
            self._touched.update(self.by_name)
        if self.witness:
            self.witness.see_fact(None, statement)

    def receive(self, handover: Handover) -> None:
        self.open(handover.target).receive(handover)
        self._touched.add(handover.target)
        if self.witness:
            self.witness.see_fact(handover.target, handover)

    def note_refusal(
        self, refusal: Refusal, record: bytes | None, among: Callable[[str], bool] | None = None
    ) -> None:
        found = glimpse_of(record, refusal.reason)
        if found and (among is None or among(found[0])):
            self.open(found[0]).note_refusal(found[1])
            self._touched.add(found[0])

    def reject(self, refusal: Refusal, batch: Batch, index: int) -> Records:
        self.note_refusal(refusal, batch.records[index], self.is_here)
        stream = refusal.underlying, "rejected"
        self.seqs[stream] += 1
        origin, record = batch.origin(index, self._partition), batch.records[index]
        return encode_rejection(self.seqs[stream], refusal, origin, record, batch.size(index))

    def close(
        self,
        underlying: str | None,
        day: date,
        ruling: Ruling,
        among: Callable[[str], bool] | None = None,
    ) -> Iterator[Emitted]:
        if self.witness:
            self.witness.see_fact(underlying, SessionClose(day))
        if underlying is None:
            self.closed = max(self.closed, day)
        moved: list[str] = []
        for name in [underlying] if underlying else sorted(filter(among, self.by_name)):
            book = self.open(name)
            moved += [name] * (day > book.window.closed)
            yield from self._encode(name, book.close(day))
        # Contracts that leave one share must reach the other before its window moves.
        yield from self.settle()
        for name in moved:
            yield from self.finalise(name, ruling(name, self.by_name[name]))
        if underlying is None and moved:
            self.statements.forget(min(e.window.final_before for e in self.by_name.values()))

    def finalise(self, underlying: str, finality: Finality | None) -> Iterator[Emitted]:
        if finality is not None:
            book = self.by_name[underlying]
            if self.witness:
                self.witness.see_book(underlying, book)
            yield from self._encode(underlying, book.finalise(finality))

    def settle(self) -> Iterator[Emitted]:
        while touched := sorted(self._touched):
            self._touched.clear()
            for underlying in touched:
                yield from self._encode(underlying, self.by_name[underlying].settle())

    def resend(self, underlyings: Iterable[str]) -> Iterator[Forward]:
        told = [self.by_name[name].resend() for name in sorted(underlyings)]
        return (forward for some in told for forward in self._send(some))

    def is_here(self, underlying: str) -> bool:
        return partition_of(underlying, self._partitions) == self._partition

    def resume(self, underlying: str, checkpoint: Checkpoint) -> Iterator[None]:
        book = self.by_name[underlying] = Book(
            underlying, self.policy, checkpoint.memory, self.statements
        )
        self._touched.discard(underlying)
        return book.resume(checkpoint.revisions)

    def install(self, restatement: Restatement) -> Iterator[Records]:
        """Puts the rebuilt books in place. What it yields may be empty, to let a caller pause."""
        if restatement.is_whole:
            self.by_name, self.seqs, self._touched = {}, Counter(), set()
            self.statements = Statements()
            self.closed, self.reopenings = restatement.closed, list(restatement.reopenings)
        else:
            self.reopenings = [one for one in self.reopenings if one not in restatement.reopenings]
        for statement in restatement.statements:
            self.statements.file(statement)
        for underlying, packed in restatement.checkpoints.items():
            for _ in self.resume(underlying, unpack_checkpoint(packed)):
                yield Records("adjustment", underlying, [], [])
        for name, topic, seq in restatement.seqs:
            self.seqs[name, topic] = seq
        yield from as_records(restatement.corrections)

    def open(self, underlying: str) -> Book:
        if (book := self.by_name.get(underlying)) is not None:
            return book
        book = self.by_name[underlying] = Book(underlying, self.policy, None, self.statements)
        if self.closed > date.min:
            changes = [*book.close(self.closed), *book.finalise(self.first_finality(book))]
            assert not changes, "an empty book has nothing to publish"
        return book

    def _encode(self, underlying: str, all_changes: Iterable[Changes]) -> Iterator[Emitted]:
        book = self.by_name[underlying]
        for changes in all_changes:
            if not self.muted:
                stream = underlying, OUTPUT_TOPIC[changes.section.type]
                yield from encode(underlying, changes, self.seqs[stream], book.delta_pay_date)
                self.seqs[stream] += len(changes.changes)
        if (outbox := book.take_outbox()) and not self.muted:
            yield from self._send(outbox)

    def _send(self, handovers: Iterable[Handover]) -> Iterator[Forward]:
        for handover in handovers:
            record, target = write_handover(handover), handover.target
            if self.is_here(target):
                self.delivered.append(record)
                self.receive(read_handover(record))  # just as a later release will read it
            else:
                home = partition_of(target, self._partitions)
                yield Forward(INPUT_TOPIC["position"], home, target, record, {"handover": True})


def as_records(values: Iterable[bytes]) -> Iterator[Records]:
    """Outputs that are encoded already."""
    numbered = ((numbering(value), value) for value in values)
    for (type_, underlying), run in groupby(numbered, lambda each: each[0][1:3]):
        alike = list(run)
        for start in range(0, len(alike), RECORDS_AT_ONCE):
            some = alike[start : start + RECORDS_AT_ONCE]
            ids = [f"{each.key}#{each.revision}".encode() for each, _ in some]
            yield Records(type_, underlying, ids, [value for _, value in some])
