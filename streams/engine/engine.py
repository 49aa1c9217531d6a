"""Records in, outputs out, and a journal entry to say so.

`run`, the worker, recovery, replay and preview all drive this engine. It reads no clock and does no
I/O, so the same entries always give the same bytes.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from ...domain.book import Book
from ...domain.facts import MOVEMENTS, Reopening, SessionClose, Statement, Trade
from ...domain.finality import Finality
from ...domain.handover import Handover
from ...domain.rules.policy import Policy
from ...schemas.batches import Batch
from ...schemas.encoding import Records
from ...schemas.entries import DamagedJournal, Decisions, Entry, Inputs, Refusal, Sealer
from ..routing import Forward, copies, forwards
from .books import Books, Emitted
from .reading import Reading, read_afresh, read_as_decided
from .runs import take_runs
from .sealing import Journal

_NO_FACTS = frozenset((SessionClose, Handover, Refusal, Reopening))


class OtherOutputs(DamagedJournal):
    """The very build that wrote an entry does not give its outputs again."""


class Engine:
    def __init__(self, partition: int = 0, partitions: int = 1) -> None:
        self.partition, self.partitions = partition, partitions
        self.books = Books(partition, partitions)
        self.journal = Journal(partition, partitions)
        self.seen: Counter[tuple[str, str]] = Counter()
        """For metrics: facts and outputs by type, and rejections by reason."""
        self._decisions: list[Decisions] = []
        self._sealer = Sealer()

    def size(self) -> int:
        return sum(book.size() for book in self.books.by_name.values())

    def policy_change(self, wanted: Policy) -> Policy | None:
        """What the next entry must record for `wanted` to be in force."""
        return None if self.journal.length and wanted == self.books.policy else wanted

    def process(self, inputs: Inputs) -> Iterator[Emitted]:
        """Yields as it goes, so that a close of any size is published in small pieces."""
        self._decisions = [Decisions() for _ in inputs.batches]
        today = inputs.time.date()
        batches = zip(inputs.batches, self._decisions, strict=True)
        return self._run(inputs, (self._judge(*each, today, inputs.stepwise) for each in batches))

    def seal(self, inputs: Inputs) -> list[bytes]:
        """The journal's lines for the inputs just processed."""
        if delivered := self._take_delivered():
            inputs = replace(inputs, batches=[*inputs.batches, Batch("<handovers>")])
            self._decisions.append(Decisions(delivered={0: delivered}))
        return self.journal.append(inputs, self._decisions, self._sealer.seal())

    def replay(self, entry: Entry) -> Iterator[Records]:
        """Follows the entry's decisions, and raises unless that gives its sealed outputs."""
        batches = zip(entry.inputs.batches, entry.decisions or (), strict=True)
        work = (self._obey(*each, entry.inputs.stepwise) for each in batches)
        try:
            yield from (each for each in self._run(entry.inputs, work) if isinstance(each, Records))
        except DamagedJournal as damage:
            raise DamagedJournal(f"{self.journal.name(entry.number)} {damage}.") from None
        now, then = self._sealer.seal(), entry.outputs
        if now.digest != then.digest:
            raise OtherOutputs(
                f"{self.journal.name(entry.number)} gives other outputs now than it did when it "
                f"was written ({now.size} now, {then.size} then)."
            )

    def read(self, batch: Batch, today: date) -> Iterator[Reading]:
        return read_afresh(batch, self.books.policy, today)

    def due_finality(self, book: Book) -> Finality:
        return book.due_finality()

    def _run(self, inputs: Inputs, batches: Iterable[Iterator[Emitted]]) -> Iterator[Emitted]:
        self._sealer = Sealer()
        self._take_delivered()
        for emitted in self._apply(inputs, batches):
            if isinstance(emitted, Records) and emitted.values:
                self._sealer.add(emitted.topic, emitted.values)
                self.seen["output", emitted.type] += len(emitted.values)
            yield emitted

    def _apply(self, inputs: Inputs, batches: Iterable[Iterator[Emitted]]) -> Iterator[Emitted]:
        if inputs.policy is not None:
            self.books.adopt(inputs.policy)
        if inputs.restatement is not None:
            yield from self.books.install(inputs.restatement)
        if inputs.resends or inputs.restatement:
            rebuilt = inputs.restatement.checkpoints if inputs.restatement else self.books.by_name
            yield from self.books.resend(rebuilt)
        yield from self.books.settle()
        for batch in batches:
            yield from batch
        yield from self.books.settle()

    def _judge(
        self, batch: Batch, decided: Decisions, today: date, stepwise: bool
    ) -> Iterator[Emitted]:
        books, taken = self.books, list[str]()
        readings = self.read(batch, today)
        readings = readings if stepwise else take_runs(readings, self._take_new_trades)
        for index, underlying, content in readings:
            # A book exists only in its own partition, so most facts need no routing.
            if underlying not in books.by_name or type(content) is SessionClose:
                if elsewhere := self._route(batch, index, underlying, content):
                    decided.passed_on.append(index)
                    yield from elsewhere
                    continue
            refusal = None
            if underlying is not None and type(content) not in _NO_FACTS:
                if (refusal := books.take(underlying, content)) is None:  # type: ignore[arg-type]
                    taken.append(content.type)  # type: ignore[union-attr]
            elif type(content) is SessionClose:
                taken.append("session_close")
                yield from books.close(
                    underlying, content.date, partial(self._rule, decided, index)
                )
                if delivered := self._take_delivered():
                    decided.delivered[index] = delivered
            elif type(content) is Handover:
                books.receive(content)
            elif type(content) is Refusal:
                refusal = content
            elif type(content) is Reopening:
                books.reopenings.append((str(underlying), content))
            elif type(content) is Statement:
                is_copy = _is_copy(batch, index)
                if is_copy or (refusal := books.judge_statement(content)) is None:
                    books.take_statement(content)
                    taken += [content.type] * (not is_copy)
                    yield from () if is_copy else copies(batch, index, self.partitions)
            if refusal is not None:
                decided.refused[index] = refusal
                self.seen["rejected", refusal.reason] += 1
                yield books.reject(refusal, batch, index)
            if stepwise:
                yield from books.settle()
        counts = Counter(taken)
        self.seen.update({("fact", type_): count for type_, count in counts.items()})
        is_plain = not (batch.notes or books.reopenings)  # handovers and copies have notes
        decided.only_movements = is_plain and counts.keys() <= {*MOVEMENTS}

    def _take_new_trades(self, underlying: str, trades: Sequence[Trade]) -> int:
        self.seen["fact", "trade"] += (count := self.books.take_new_trades(underlying, trades))
        return count

    def _take_delivered(self) -> list[bytes]:
        delivered, self.books.delivered = self.books.delivered, []
        return delivered

    def _route(
        self, batch: Batch, index: int, underlying: str | None, content: object
    ) -> list[Forward]:
        if underlying is None and type(content) is Statement and _is_copy(batch, index):
            return []
        is_marker = type(content) is SessionClose
        routed = forwards(batch, index, underlying, is_marker, self.partition, self.partitions)
        self.seen["forwarded", ""] += bool(routed) and not (is_marker and underlying is None)
        return routed

    def _rule(self, decided: Decisions, index: int, underlying: str, book: Book) -> Finality:
        assert decided.final is not None
        finality = decided.final.setdefault(index, {})[underlying] = self.due_finality(book)
        return finality

    def _obey(self, batch: Batch, decided: Decisions, stepwise: bool) -> Iterator[Emitted]:
        books = self.books
        readings = read_as_decided(batch, decided)
        readings = readings if stepwise else take_runs(readings, books.take_new_trades)
        for index, underlying, content in readings:
            if underlying is not None and type(content) not in _NO_FACTS:
                books.take(underlying, content, is_admitted=True)  # type: ignore[arg-type]
            elif type(content) is SessionClose:
                final = (decided.final or {}).get(index, {})
                yield from books.close(underlying, content.date, partial(_as_ruled, final))
            elif type(content) is Handover:
                books.receive(content)
            elif type(content) is Refusal:
                yield books.reject(content, batch, index)
            elif type(content) is Reopening:
                books.reopenings.append((str(underlying), content))
            elif type(content) is Statement:
                books.take_statement(content)
            if stepwise:
                yield from books.settle()


def _is_copy(batch: Batch, index: int) -> bool:
    return "copy" in batch.notes.get(batch.places[index], ())


def _as_ruled(final: dict[str, Finality], underlying: str, book: Book) -> Finality | None:
    return final.get(underlying)
