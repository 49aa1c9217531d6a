"""Follows one account's holding in one series through the journal, and keeps what bears on it."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime

import orjson

from ..archive import Archive
from ..domain.book import Book
from ..domain.facts import (
    Alias,
    Deposit,
    Fact,
    FairValue,
    Movement,
    Price,
    Series,
    SessionClose,
    Statement,
    accounts_of,
)
from ..domain.handover import Handover, LegAction
from ..domain.rules.adjustment import Adjustment
from ..domain.rules.step import Step
from ..domain.state.statements import When
from ..reports.standing import CASH, Event
from ..schemas.entries import Entry
from ..schemas.keys import read_key
from ..streams.engine import Engine
from ..streams.history.outputs import OutputReader
from ..streams.history.rebuild import Rebuild
from ..streams.history.shares import Shares
from ..streams.history.stored import Stored
from ..streams.routing import partition_of
from .finding import books_behind
from .replay import entries
from .tally import Line, line_of, lines_of

_ACCOUNT_OUTPUTS = ("position_adjusted", "delivery_carried", *CASH)


@dataclass(frozen=True, slots=True)
class Seen:
    underlying: str | None
    fact: Fact | SessionClose | Handover
    entry: int


@dataclass(frozen=True, slots=True)
class Revision:
    output: Event
    entry: int
    time: datetime
    release: str
    taken_with: list[Seen]
    """The facts taken since the outputs before it. Its cause is among them."""
    other_cause: str | None


@dataclass(slots=True)
class Trail:
    underlying: str
    first_id: str
    names: set[str] = field(default_factory=set)
    facts: list[Seen] = field(default_factory=list)
    revisions: list[Revision] = field(default_factory=list)
    adjustments: dict[date, Adjustment] = field(default_factory=dict)
    """By ex date, as each last stood."""
    doubts: dict[tuple[date, str], tuple[str, ...]] = field(default_factory=dict)
    """By ex date and venue."""
    steps: dict[date, Step] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    statements: set[When] = field(default_factory=set)


def follow(
    archive: Archive, account: str, series: str, underlying: str | None, as_of: datetime | None
) -> list[Trail]:
    """`series` is any id, ISIN or name that it has had. Two underlyings may both have one."""
    parts = archive.parts
    chosen = parts if underlying is None else [parts[partition_of(underlying, len(parts))]]

    def trails_in(part: Stored, names: set[str] | None) -> list[Trail]:
        return _Follower(account, series).follow(part, names, as_of)

    found = [books_behind(part, series, underlying) for part in chosen]
    trails = [each for pair in zip(chosen, found, strict=True) for each in trails_in(*pair)]
    if not trails and underlying is None and None not in found:
        # A user's rulebook can give a name that the search does not recognise.
        trails = [each for part in chosen for each in trails_in(part, None)]
    trails.sort(key=lambda trail: min(trail.adjustments, default=date.min))
    return [trail for trail in trails if underlying in (None, trail.underlying)]


class _Follower:
    def __init__(self, account: str, series: str) -> None:
        self._account, self._series = account, series
        self._facts: list[Seen] = []
        self._lines: defaultdict[str, dict[object, Line]] = defaultdict(dict)
        """The account's, by underlying."""
        self._identities: set[object] = set()
        self._recent: list[Seen] = []
        self._revisions: list[Revision] = []
        self._trails: dict[tuple[str, str], Trail] = {}

    def follow(self, stored: Stored, names: set[str] | None, as_of: datetime | None) -> list[Trail]:
        """Replays the books of `names`, or every book."""
        engine, shares = Engine(stored.partition, stored.partitions), None
        if names is not None:
            shares = Shares(names)
            engine.books = shares.books(stored.partition, stored.partitions)
        rebuild, reader = Rebuild(engine.books), OutputReader(stored.outputs(), engine.journal)
        engine.books.witness = self
        for entry in entries(stored, engine.journal, as_of):
            self._entry, self._recent = entry, []
            self._follows_each_fact = entry.inputs.stepwise and engine.journal.is_own
            if names == set():
                continue  # but an entry that was altered may be why no book was found
            entry, outputs = shares.take(entry, reader) if shares else (entry, reader.take(entry))
            if engine.journal.is_own:
                rebuild.told.add(outputs)
                for records in engine.replay(entry):
                    self._see_outputs(records.values)
            else:
                rebuild.follow(entry, outputs)
                self._see_outputs(outputs)
        rebuild.settle()
        for underlying, book in engine.books.by_name.items():
            self.see_book(underlying, book)
        return [self._finish(trail) for _, trail in sorted(self._trails.items())]

    def see_fact(self, underlying: str | None, fact: Fact | SessionClose | Handover) -> None:
        if isinstance(fact, Handover):
            if isinstance(fact.content, LegAction):
                self._recent.append(seen := Seen(fact.target, fact, self._entry.number))
                self._facts.append(seen)
            for number, line in enumerate(lines_of(fact, self._account)):
                self._lines[fact.target].setdefault((fact, number), line)
                self._recent.append(Seen(underlying, fact, self._entry.number))
            return
        if self._follows_each_fact:
            self._recent = []
        if isinstance(fact, Statement) and fact.account not in (None, self._account):
            return
        if is_ours := isinstance(fact, Movement) and self._account in accounts_of(fact):
            self._lines[str(underlying)].setdefault(fact, line_of(fact, self._account))
        if isinstance(fact, Movement | Deposit):
            # A correction can move a fact to another account, or bring it from one.
            identity = underlying, fact.type, fact.identity
            if is_ours or fact.account == self._account:
                self._identities.add(identity)
            elif identity not in self._identities and fact.revision == 1:
                return
        self._recent.append(seen := Seen(underlying, fact, self._entry.number))
        self._facts.append(seen)

    def see_book(self, underlying: str, book: Book) -> None:
        """Notes how the series is adjusted as things stand. What has left the window is final."""
        final = book.window.final_before
        for line in self._lines[underlying].values():
            line.ask(book)
        known = (
            name
            for key, trail in self._trails.items()
            if key[0] == underlying
            for name in trail.names
            if trail.first_id.startswith(name)
        )
        for name in {self._series, *known}:
            for lineage in book.lineages_named(name):
                key = underlying, lineage.id
                trail = self._trails.setdefault(key, Trail(*key))
                trail.names.update(lineage.names)
                trail.adjustments = {d: each for d, each in trail.adjustments.items() if d <= final}
                own = (
                    a
                    for a in book.adjustments()
                    if a.is_for(lineage.legs[-1].contract, lineage.first.id)
                )
                gone = lineage.departure.ex_date if lineage.departure else date.max
                trail.adjustments |= {
                    a.ex_date: a for a in own if lineage.since <= a.ex_date <= gone
                }
                trail.doubts |= {(day, it.rulebook): it.doubts for day, it in book.statuses()}
                trail.statements = {when for when in trail.statements if when[0] < final}
                trail.statements.update(book.statements_on(lineage, self._account))
                trail.steps = {day: each for day, each in trail.steps.items() if day <= final}
                trail.steps |= {step.ex_date: step for step in lineage.steps}

    def _see_outputs(self, values: list[bytes]) -> None:
        member, entry = b'"account":%b,' % orjson.dumps(self._account), self._entry
        for output in (orjson.loads(value) for value in values if member in value):
            if output["type"] in _ACCOUNT_OUTPUTS:
                when = entry.number, entry.inputs.time, entry.release
                self._revisions.append(Revision(output, *when, self._recent.copy(), _cause(entry)))

    def _finish(self, trail: Trail) -> Trail:
        mine = [each for each in self._facts if each.underlying in (None, trail.underlying)]
        trail.facts = self._bearing_on(trail, mine)
        trail.lines = [
            each
            for each in self._lines[trail.underlying].values()
            if trail.first_id in (each.effect.series if each.effect else ())
            or (each.name in trail.names and not each.effect)
        ]
        trail.revisions = [
            each
            for each in self._revisions
            if each.output["underlying"] == trail.underlying
            and read_key(each.output["key"]).about[0] == trail.first_id
        ]
        return trail

    def _bearing_on(self, trail: Trail, facts: list[Seen]) -> list[Seen]:
        cum_dates = {each.cum_date for each in trail.adjustments.values()}

        def bears(fact: Fact) -> bool:
            if isinstance(fact, Series | Alias):
                is_namesake = trail.first_id.startswith(f"{fact.id}/")
                return fact.id in trail.names and not is_namesake
            if isinstance(fact, FairValue):
                return fact.series in trail.names
            if isinstance(fact, Price):
                return fact.date in cum_dates and (
                    fact.series is None or fact.series in trail.names
                )
            if not isinstance(fact, Movement):
                return fact.type in ("announcement", "statement")
            line = self._lines[trail.underlying].get(fact)
            if line and line.effect and line.effect.series and not line.effect.why_none:
                return trail.first_id in line.effect.series
            return self._account in accounts_of(fact) and fact.series in trail.names

        stored = (each.fact for each in facts if not isinstance(each.fact, SessionClose | Handover))
        identities = {(fact.type, fact.identity) for fact in stored if bears(fact)}
        return [
            each
            for each in facts
            if isinstance(each.fact, SessionClose | Handover)
            or (each.fact.type, each.fact.identity) in identities
        ]


def _cause(entry: Entry) -> str | None:
    """Of outputs that no fact called for."""
    if (restatement := entry.inputs.restatement) is None:
        return "a change of settings" if entry.number > 1 and entry.inputs.policy else None
    if restatement.is_whole:
        return f"the upgrade to release {entry.release}"
    return f"the reopening from {restatement.reopenings[0][1].since}, under release {entry.release}"
