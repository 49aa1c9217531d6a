"""The entries that put rebuilt books in place: after an upgrade or a move, and for a reopening."""

from dataclasses import replace
from datetime import date, datetime
from itertools import islice

from ...domain.book import Book
from ...domain.facts import MOVEMENTS, Fact, Reopening, Series
from ...domain.finality import Finality
from ...domain.rules.policy import Policy
from ...schemas.entries import DamagedJournal, Entry, Inputs, Restatement
from ...schemas.journal import Chain
from ...schemas.memory import unpack_checkpoint
from ...schemas.snapshot import Snapshot
from .. import release
from ..engine.books import Books
from ..engine.engine import Engine
from ..engine.snapshots import restore
from .outputs import OutputReader
from .rebuild import Rebuild
from .shares import Shares
from .stored import Stored


def take_over(stored: Stored, snapshot: Snapshot | None, now: datetime) -> Inputs:
    """For a journal whose last entries this build did not write. The snapshot must be sound."""
    engine, start = Engine(stored.partition, stored.partitions), 0
    rebuild, reader = Rebuild(engine.books), OutputReader(stored.outputs(), engine.journal)
    releases = set()
    if snapshot is not None:
        for _ in restore(engine, snapshot):
            pass
        start, releases = snapshot.label.offset + 1, {snapshot.label.release}
        # The snapshot spares the engine these entries, but their seals must vouch for the outputs.
        chain = Chain(stored.partition, stored.partitions)
        for entry in chain.read_all(islice(stored.journal(), snapshot.label.entry)):
            rebuild.told.add(reader.take(entry), engine.books.by_name)
    for entry in engine.journal.read_all(stored.journal(start)):
        rebuild.follow(entry, reader.take(entry))
        releases = {entry.release, *(releases if entry.sources or _is_bare(entry) else ())}
    reader.check_end()
    rebuild.settle()
    books = engine.books
    draft = Restatement(
        cause="move" if releases == {release.name()} else "upgrade",
        closed=books.closed,
        reopenings=books.reopenings,
    )
    return Inputs(time=now, policy=books.policy, restatement=rebuild.restatement(draft))


def _is_bare(entry: Entry) -> bool:
    return not (entry.inputs.batches or entry.inputs.restatement)


def reopen(
    stored: Stored, books: Books, underlying: str, request: Reopening, now: datetime
) -> Inputs:
    """`books` are those in use. It reads the whole journal, but only that share's part closely."""
    draft = Restatement(cause="reopening", reopenings=[(underlying, request)])
    book, policy = books.by_name.get(underlying), books.policy
    try:
        if request.since > now.date():
            raise Declined(f"{request.since} is in the future.")
        if book is None:
            raise Declined(f"The journal has no facts of {underlying}. Check its spelling.")
        shares, place = Shares([underlying]), (stored.partition, stored.partitions)
        rebuild = _Reopened(shares.books(*place), request.since, policy)
        if not rebuild.is_needed(book):
            return Inputs(time=now, restatement=draft)
        chain = Chain(*place)
        reader = OutputReader(stored.outputs(), chain)
        for entry in chain.read_all(stored.journal()):
            rebuild.follow(*shares.take(entry, reader))
        return Inputs(time=now, restatement=rebuild.restatement(draft))
    except (Declined, DamagedJournal) as why:
        return Inputs(time=now, restatement=replace(draft, declined=str(why)))


class Declined(Exception):
    pass


class _Reopened(Rebuild):
    """Its window stops at the day that it is reopened from."""

    def __init__(self, books: Books, since: date, policy: Policy) -> None:
        super().__init__(books)
        # An announcement counts from its cum date, and people will give its ex date.
        self._limit = Finality(since, policy.earliest_cum_date(since))
        self.books.first_finality = lambda book: self.limit(book, book.due_finality())
        self._real = Finality(date.min, date.min)
        """Where the window really stood, at this point of the journal."""

    def is_needed(self, book: Book) -> bool:
        window = book.window
        return window.horizon > self._limit.horizon or window.final_before > self._limit.before

    def limit(self, book: Book, finality: Finality) -> Finality:
        self._real, most = finality, self._limit
        return Finality(min(finality.horizon, most.horizon), min(finality.before, most.before))

    def may_resume(self, packed: bytes) -> bool:
        window = unpack_checkpoint(packed).memory.window
        self._real = Finality(window.horizon, window.final_before)
        return window.horizon <= self._limit.horizon and window.final_before <= self._limit.before

    def admit(self, underlying: str, fact: Fact) -> None:
        book = self.books.open(underlying)
        known = book.revisions_of(fact)
        if known and fact.type in MOVEMENTS:
            # A higher revision corrects it, as it could not then. Otherwise the id was used again.
            if fact.revision <= max(each.revision for each in known) and all(
                getattr(each, "date", date.max) < self._real.horizon for each in known
            ):
                book.forget_identity(fact)
        elif isinstance(fact, Series) and fact not in known:
            if any(isinstance(each, Series) and each.expiry < self._real.before for each in known):
                raise Declined(
                    f"Since {self._limit.horizon}, the id {fact.id} has named two series, which "
                    "cannot both be open. Reopen from a day after the first expired."
                )
        super().admit(underlying, fact)
