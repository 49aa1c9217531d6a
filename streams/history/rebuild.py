"""Books from a journal that any release wrote: its decisions obeyed, under today's rules.

An upgrade, a move to another partition count and a reopening are each a rebuild, and then the
revisions from what consumers were told to what should now stand.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

from ...domain.book import Book
from ...domain.facts import Fact, Reopening, SessionClose, Statement
from ...domain.finality import FinalAdjustment, Finality, held_back
from ...domain.handover import Handover
from ...schemas.batches import Batch
from ...schemas.entries import DamagedJournal, Decisions, Entry, Refusal, Restatement
from ...schemas.handover import read_handover
from ...schemas.memory import pack_checkpoint, unpack_checkpoint
from ..engine.books import Books
from ..engine.reading import read_as_decided
from ..routing import partition_of
from .lifting import with_decisions
from .told import Difference, Told, outline
from .unrecorded import UnrecordedFinality

Scope = tuple[tuple[int, int], ...]
"""The partitions, each with its count, that an entry was moved from. It concerns their books."""


class Rebuild:
    def __init__(self, books: Books) -> None:
        self.books, self.told = books, Told()
        self.on_final_difference: Callable[[Difference], object] = lambda difference: None
        """Today's rules would give another figure for an adjustment that is final."""
        self._closed: dict[Scope, date] = {}
        self._unrecorded = UnrecordedFinality(self.told)

    def follow(self, entry: Entry, outputs: Sequence[bytes]) -> None:
        entry, books = with_decisions(entry, outputs), self.books
        inputs, decisions = entry.inputs, entry.decisions or []
        scope = tuple(source[:2] for source in entry.sources)
        self._unrecorded.start_entry(outputs, any(each.final is None for each in decisions))
        self.told.add(outputs)
        books.muted, books.closed = True, self._closed_in(scope)
        if inputs.policy is not None:
            books.adopt(inputs.policy)
        try:
            if inputs.restatement is not None:
                self._install(inputs.restatement)
            for batch, decided in zip(inputs.batches, decisions, strict=True):
                self._follow_batch(batch, decided, scope)
        except DamagedJournal as damage:
            raise DamagedJournal(f"Journal entry {entry.number} {damage}.") from None
        for name in self._unrecorded.end_entry():
            _drain(books.finalise(name, self._rule(None, name, books.by_name[name])))
        self._closed[scope], books.muted = books.closed, False

    def settle(self) -> None:
        self.books.muted = True
        _drain(self.books.settle())
        self.books.muted, self.books.closed = False, self._closed_in(())

    def restatement(self, draft: Restatement) -> Restatement:
        """Completes it with every book, and the revisions that each calls for."""
        self.settle()
        checkpoints, corrections, revived = {}, [], list[bytes]()
        for name, book in sorted(self.books.by_name.items()):
            corrections += self.told.correct(name, book)
            if not draft.is_whole:
                revived += (value for _, value in self.told.open_outputs(name, book))
            checkpoint = book.checkpoint()._replace(revisions=self.told.revisions(name, book))
            checkpoints[name] = pack_checkpoint(name, checkpoint)
        seqs = [(*stream, seq) for stream, seq in self.told.seqs.items()]
        return replace(
            draft,
            checkpoints=checkpoints,
            corrections=corrections,
            revived=revived,
            seqs=seqs,
            statements=list(self.books.statements),
        )

    # A reopening overrides these three, to keep the window from passing its date.

    def admit(self, underlying: str, fact: Fact) -> None:
        self.books.take(underlying, fact, is_admitted=True)

    def limit(self, book: Book, finality: Finality) -> Finality:
        return finality

    def may_resume(self, packed: bytes) -> bool:
        return True

    def _closed_in(self, scope: Scope) -> date:
        """Before a move, each old partition had its own last market-wide marker."""
        known = (day for at, day in self._closed.items() if at[len(at) - len(scope) :] == scope)
        return max([*known, date.min if scope else self.books.closed])

    def _install(self, restatement: Restatement) -> None:
        books = self.books
        books.closed = max(books.closed, restatement.closed)
        self.told.revive(restatement.revived)
        if not restatement.is_whole:
            books.reopenings = [r for r in books.reopenings if r not in restatement.reopenings]
        for name, packed in restatement.checkpoints.items():
            if self.may_resume(packed):
                _drain(books.resume(name, unpack_checkpoint(packed)))

    def _follow_batch(self, batch: Batch, decided: Decisions, scope: Scope) -> None:
        def in_scope(name: str) -> bool:
            return all(partition_of(name, count) == number for number, count in scope)

        delivered = deque(sorted(decided.delivered.items()))
        for index, underlying, content in read_as_decided(batch, decided):
            while delivered and delivered[0][0] <= index:
                self._deliver(delivered.popleft()[1])
            if isinstance(content, Refusal):
                self.books.note_refusal(content, batch.records[index], self.books.is_here)
            elif isinstance(content, SessionClose):
                final = None if decided.final is None else decided.final.get(index, {})
                ruling = partial(self._rule, final)
                _drain(self.books.close(underlying, content.date, ruling, in_scope))
            elif isinstance(content, Handover):
                self.books.receive(content)
            elif isinstance(content, Reopening):
                self.books.reopenings.append((str(underlying), content))
            elif underlying is None and isinstance(content, Statement):
                self.books.take_statement(content)
            else:
                self._unrecorded.see_fact(str(underlying), content)
                self.admit(str(underlying), content)
        self._deliver([record for _, records in delivered for record in records])

    def _deliver(self, records: Iterable[bytes]) -> None:
        try:
            handovers = list(map(read_handover, records))
        except ValueError:
            raise DamagedJournal("has a handover that cannot be read") from None
        for handover in handovers:
            self.books.receive(handover)

    def _rule(self, final: dict[str, Finality] | None, name: str, book: Book) -> Finality | None:
        """The dates that were decided then. What they make final is kept as it was published."""
        finality = self._unrecorded.decide(name, book) if final is None else final.get(name)
        if finality is None:
            return None
        self.told.forget(name, book.window.final_before)
        finality = self.limit(book, finality)
        told = [outline(each) for each in self.told.statuses[name].values()]
        before = _final_on_both_sides(finality.before, told, book)
        if any(each.ex_date <= before for each in told):
            _drain(book.settle())
            differences = list(self.told.differences(name, book, before))
            _drain(map(self.on_final_difference, differences))
            if any(each.changes_terms for each in differences):
                _drain(book.pin(self.told.adjustments(name, before)))
        for stray in self.told.strays(name, book.window.final_before, before):
            _drain(book.settle())
            book.doubt_if_it_counts(*stray)
        return Finality(finality.horizon, before)


def _final_on_both_sides(before: date, told: list[FinalAdjustment], book: Book) -> date:
    """Today's calendar may date an adjustment earlier than it was published. That is not final."""
    open_ids = {id_ for each in told if each.ex_date > before for id_ in each.announcements}
    today = [(a.cum_date, a.ex_date, bool(open_ids & set(a.members))) for a in book.adjustments()]
    return held_back(before, [*today, *((each.cum_date, each.ex_date, False) for each in told)])


def _drain(work: Iterable[object]) -> None:
    deque(work, maxlen=0)
