"""One partition's books: records in, outputs out, and a journal entry to say so.

`run`, the worker, recovery, replay and preview all drive this engine. It does no I/O and reads no
clock, so the same entries always give the same bytes.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime
from hashlib import sha256

from ..domain.book import Book
from ..domain.facts import Fact, Refused, SessionClose
from ..domain.publications import Changes
from ..domain.rules.policy import Policy
from ..schemas.encoding import Records, encode, encode_rejection
from ..schemas.journal import GENESIS, Batch, DamagedJournal, Entry, Inputs, Note, write_entry
from ..schemas.plain_trades import read_plain_trade
from ..schemas.reading import BadRecord, last_day, read_record
from ..schemas.topics import FACT_TOPICS, OUTPUT_TOPIC, SESSIONS
from .routing import Forward, partition_of

Emitted = Records | Forward


class Engine:
    def __init__(self, partition: int = 0, partitions: int = 1) -> None:
        self.partition, self.partitions = partition, partitions
        self.policy = Policy()
        self.books: dict[str, Book] = {}
        self.closed = date.min
        """The latest session that has ended for the whole market."""
        self.seqs: Counter[tuple[str | None, str]] = Counter()
        self.positions: dict[str, int] = {}
        self.entries, self.head = 0, GENESIS
        self.time = datetime.min.replace(tzinfo=UTC)
        self.seen: Counter[tuple[str, str]] = Counter()
        """For metrics: facts and outputs by type, and rejections by reason."""
        self.witness: Callable[[str | None, Fact | SessionClose], None] | None = None
        """Is shown each fact that is taken, before any outputs that it causes."""
        self.work = 0
        """Records, outputs and entries since the last snapshot: what a recovery would redo."""
        self._touched: set[str] = set()
        self._digest, self._output_count = sha256(), 0

    def size(self) -> int:
        """The facts and opening positions in memory."""
        return sum(book.size() for book in self.books.values())

    def policy_change(self, wanted: Policy) -> Policy | None:
        """What the next entry must record for `wanted` to be in force."""
        if not self.entries:
            return wanted
        # A rulebook is never taken away: a stored announcement may name it.
        merged = replace(wanted, rulebooks={**self.policy.rulebooks, **wanted.rulebooks})
        return None if merged == self.policy else merged

    def process(self, inputs: Inputs) -> Iterator[Emitted]:
        """Yields as it goes, so that a close of any size is published in small pieces."""
        self._digest, self._output_count = sha256(), 0
        for emitted in self._apply(inputs):
            if isinstance(emitted, Records):
                self._digest.update(b"\n".join(emitted.values))
                self._digest.update(b"\n")
                self._output_count += len(emitted.values)
                self.seen["output", emitted.type] += len(emitted.values)
            yield emitted

    def seal(self, inputs: Inputs) -> bytes:
        """The journal's line for the inputs just processed."""
        entry, line = write_entry(
            Entry(
                partition=self.partition,
                partitions=self.partitions,
                number=self.entries + 1,
                previous=self.head,
                inputs=inputs,
                output_count=self._output_count,
                output_digest=self._digest.hexdigest(),
            )
        )
        self._move_past(entry)
        return line

    def replay(self, entry: Entry) -> Iterator[Records]:
        """Raises `DamagedJournal` unless the entry comes next, and gives what it says it gave."""
        if entry.number > self.entries + 1:
            raise DamagedJournal(f"was removed or moved: entry {entry.number} is in its place")
        if entry.number <= self.entries:
            raise DamagedJournal(f"is not next: a copy of entry {entry.number} was added before it")
        if entry.previous != self.head:
            raise DamagedJournal("does not follow from the one before: one of the two was replaced")
        if (entry.partition, entry.partitions) != (self.partition, self.partitions):
            raise DamagedJournal(
                f"was written for partition {entry.partition} of {entry.partitions}, not "
                f"{self.partition} of {self.partitions}. The partition count must never change"
            )
        yield from (each for each in self.process(entry.inputs) if isinstance(each, Records))
        if (self._output_count, self._digest.hexdigest()) != (
            entry.output_count,
            entry.output_digest,
        ):
            raise DamagedJournal(
                "gives other outputs now than it did when it was written "
                f"({self._output_count} now, {entry.output_count} then)"
            )
        self._move_past(entry)

    def _move_past(self, entry: Entry) -> None:
        self.entries, self.head, self.time = entry.number, entry.hash, entry.inputs.time
        self.positions.update(entry.inputs.positions)
        self.work += (
            1 + entry.output_count + sum(len(each.records) for each in entry.inputs.batches)
        )

    def _apply(self, inputs: Inputs) -> Iterator[Emitted]:
        if inputs.policy is not None:
            self.policy = inputs.policy
            for book in self.books.values():
                book.adopt(self.policy)
            self._touched.update(self.books)
            yield from self._settle()
        today = inputs.time.date()
        for batch in inputs.batches:
            for place, record in self._all_but_plain_trades(batch, today, inputs.stepwise):
                if place is not None:
                    yield from self._take(batch, place, record, today)
                if inputs.stepwise:
                    yield from self._settle()
        yield from self._settle()

    def _all_but_plain_trades(
        self, batch: Batch, today: date, stepwise: bool
    ) -> Iterator[tuple[int | None, bytes | None]]:
        """The tuned loop. It stores plain trades itself, and yields every other record.

        When outputs are to follow each record, it also yields (None, None) after each such trade.
        """
        books, touch, notes = self.books, self._touched.add, batch.notes
        latest, stored = last_day(self.policy, today), 0
        for place, record in zip(batch.places, batch.records, strict=True):
            plain = None if self.witness or place in notes else read_plain_trade(record, latest)
            # A book exists only in its own partition, so the trade needs no routing.
            if plain and (book := books.get(plain[0])) and book._take_new_trade(plain[1]):
                stored += 1
                touch(plain[0])
                if stepwise:
                    yield None, None
            else:
                yield place, record
        self.seen["fact", "trade"] += stored

    def _take(
        self, batch: Batch, place: int, record: bytes | None, today: date
    ) -> Iterator[Emitted]:
        note = batch.notes.get(place) or Note()
        fact: Fact | SessionClose | Refused
        try:
            underlying, fact = read_record(record, self.policy, today, note)
        except BadRecord as error:
            underlying, fact = error.underlying, error

        if not batch.is_file and (routes := self._routes(batch.source, underlying, fact, note)):
            passed_on = note | Note(origin=self._origin(batch, place))
            if passed_on_copy := underlying is None and isinstance(fact, SessionClose):
                passed_on["copy"] = True
            self.seen["forwarded", ""] += not passed_on_copy
            yield from (Forward(*route, underlying, record, passed_on) for route in routes)
        elif isinstance(fact, SessionClose):
            yield from self._close(underlying, fact.date)
        elif refusal := fact if isinstance(fact, Refused) else self._store(underlying, fact):
            self.seqs[underlying, "rejected"] += 1
            self.seen["rejected", refusal.reason] += 1
            seq, size = self.seqs[underlying, "rejected"], note.get("size", len(record or b""))
            origin = self._origin(batch, place)
            yield encode_rejection(underlying, seq, refusal, origin, record, size)

    def _routes(
        self, topic: str, underlying: str | None, fact: object, note: Note
    ) -> list[tuple[str, int]]:
        """Where else the record must go; nowhere if it is to be taken here."""
        home = partition_of(underlying, self.partitions)
        if not isinstance(fact, SessionClose):
            return [] if home == self.partition else [(topic, home)]
        # A marker waits for the facts before it only on its own topic.
        arrived = topic not in FACT_TOPICS
        if underlying is not None:
            return [] if arrived and home == self.partition else [(SESSIONS, home)]
        if arrived and (note.get("copy") or self.partitions == 1):
            return []
        return [(SESSIONS, partition) for partition in range(self.partitions)]

    def _origin(self, batch: Batch, place: int) -> dict[str, str | int]:
        if batch.is_file:
            return {"file": batch.source, "line": place}
        first = (batch.notes.get(place) or Note()).get("origin")
        return first or {"topic": batch.source, "partition": self.partition, "offset": place}

    def _store(self, underlying: str | None, fact: Fact) -> Refused | None:
        assert underlying is not None
        try:
            self._book(underlying).take(fact)
        except Refused as refusal:
            return refusal
        self.seen["fact", fact.type] += 1
        self._touched.add(underlying)
        if self.witness:
            self.witness(underlying, fact)
        return None

    def _book(self, underlying: str) -> Book:
        book = self.books.get(underlying)
        if book is None:
            book = self.books[underlying] = Book(underlying, self.policy)
            for _ in book.close(self.closed):
                raise AssertionError("an empty book has nothing to publish")
        return book

    def _close(self, underlying: str | None, day: date) -> Iterator[Records]:
        self.seen["fact", "session_close"] += 1
        if self.witness:
            self.witness(underlying, SessionClose(day))
        if underlying is None:
            self.closed = max(self.closed, day)
        for name in sorted(self.books) if underlying is None else [underlying]:
            yield from self._encode(name, self._book(name).close(day))

    def _settle(self) -> Iterator[Records]:
        touched = sorted(self._touched)
        self._touched.clear()
        for underlying in touched:
            yield from self._encode(underlying, self.books[underlying].settle())

    def _encode(self, underlying: str, all_changes: Iterable[Changes]) -> Iterator[Records]:
        for changes in all_changes:
            counter = underlying, OUTPUT_TOPIC[changes.section.type]
            yield from encode(underlying, changes, self.seqs[counter])
            self.seqs[counter] += len(changes.changes)
