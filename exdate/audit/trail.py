"""Follows one account's holding in one series through a replay, and keeps what bears on it."""

from dataclasses import dataclass, field
from datetime import datetime

import orjson

from ..archive import Archive
from ..domain.facts import Announcement, Cancellation, Deposit, Fact, Price, Series, SessionClose
from ..domain.rules.adjustment import Adjustment
from ..domain.rules.step import Step
from ..reports.standing import Event
from ..schemas.encoding import Records
from ..schemas.journal import Entry
from ..streams.engine import Engine
from ..streams.routing import partition_of
from .replay import replay_partition

_ACCOUNT_OUTPUTS = ("position_adjusted", "delivery_carried", "cash_differential")


@dataclass(frozen=True, slots=True)
class Seen:
    underlying: str | None
    fact: Fact | SessionClose
    entry: int


@dataclass(frozen=True, slots=True)
class Revision:
    output: Event
    entry: int
    time: datetime
    taken_with: list[Seen]
    """The facts taken since the outputs before it. Its cause is among them."""
    new_settings: bool


@dataclass(slots=True)
class Trail:
    underlying: str
    first_id: str
    names: set[str] = field(default_factory=set)
    facts: list[Seen] = field(default_factory=list)
    revisions: list[Revision] = field(default_factory=list)
    adjustments: dict[str, Adjustment] = field(default_factory=dict)
    """By ex date, as each last stood."""
    steps: dict[str, Step] = field(default_factory=dict)


def follow(
    archive: Archive, account: str, series: str, underlying: str | None, as_of: datetime | None
) -> list[Trail]:
    """`series` is any id, ISIN or name that it has had. Two underlyings may both have one."""
    count = archive.partitions
    trails = []
    for partition in range(count) if underlying is None else [partition_of(underlying, count)]:
        follower = _Follower(Engine(partition, count), account, series)
        for records in replay_partition(archive, follower.engine, as_of, follower.start_entry):
            follower.see_outputs(records)
        trails += follower.finish()
    return [trail for trail in trails if underlying in (None, trail.underlying)]


class _Follower:
    def __init__(self, engine: Engine, account: str, series: str) -> None:
        self.engine, self._account, self._series = engine, account, series
        engine.witness = self._see_fact
        self._facts: list[Seen] = []
        self._identities: set[object] = set()
        self._recent: list[Seen] = []
        self._revisions: list[Revision] = []
        self._trails: dict[tuple[str, str], Trail] = {}
        self._wanted: set[tuple[str, str]] = set()

    def start_entry(self, entry: Entry) -> None:
        self._look_at_wanted()
        self._entry, self._recent = entry, []

    def _see_fact(self, underlying: str | None, fact: Fact | SessionClose) -> None:
        if self._entry.inputs.stepwise:
            self._recent = []
        if isinstance(fact, SessionClose):
            self._look_at_wanted()  # while they are still in the window
        elif isinstance(fact, Series):
            if underlying and self._series in (fact.id, fact.name):
                self._wanted.add((underlying, fact.id))
        elif not isinstance(fact, Announcement | Price | Cancellation):
            # A correction can move a fact to another account, or bring it from one.
            identity = underlying, fact.type, fact.identity
            if fact.account == self._account:
                self._identities.add(identity)
            elif identity not in self._identities and fact.revision == 1:
                return
        self._recent.append(seen := Seen(underlying, fact, self._entry.number))
        self._facts.append(seen)

    def see_outputs(self, records: Records) -> None:
        if records.type == "series_defined":
            for output in map(orjson.loads, records.values):
                if self._series in (output["series"], output["isin"], output["name"]):
                    self._wanted.add((output["underlying"], output["series"].rpartition("@")[0]))
                self._look_at(output["underlying"], output["series"].rpartition("@")[0])
        elif records.type in _ACCOUNT_OUTPUTS:
            member = b'"account":%b,' % orjson.dumps(self._account)
            entry = self._entry
            for output in (orjson.loads(value) for value in records.values if member in value):
                new_settings = entry.number > 1 and entry.inputs.policy is not None
                self._revisions.append(
                    Revision(
                        output, entry.number, entry.inputs.time, self._recent.copy(), new_settings
                    )
                )
                self._look_at_wanted()

    def _look_at_wanted(self) -> None:
        for underlying, first_id in self._wanted:
            self._look_at(underlying, first_id)

    def _look_at(self, underlying: str, first_id: str) -> None:
        """Notes how the series is adjusted as things stand. What has left the window is final."""
        trail = self._trails.setdefault((underlying, first_id), Trail(underlying, first_id))
        book = self.engine.books[underlying]
        final = book.final_before.isoformat()
        trail.adjustments = {day: each for day, each in trail.adjustments.items() if day <= final}
        trail.steps = {day: each for day, each in trail.steps.items() if day <= final}
        if lineage := book.lineage(first_id):
            trail.names.update(lineage.names)
            trail.steps |= {step.ex_date.isoformat(): step for step in lineage.steps}
            trail.adjustments |= {each.ex_date.isoformat(): each for each in book.adjustments()}

    def finish(self) -> list[Trail]:
        self._look_at_wanted()
        trails = [self._trails[key] for key in sorted(self._wanted)]
        for trail in trails:
            mine = [each for each in self._facts if each.underlying in (None, trail.underlying)]
            trail.facts = self._bearing_on(trail, mine)
            trail.revisions = [
                each
                for each in self._revisions
                if each.output["underlying"] == trail.underlying
                and each.output["series"] in trail.names
            ]
        return [trail for trail in trails if trail.names]

    def _bearing_on(self, trail: Trail, facts: list[Seen]) -> list[Seen]:
        cum_dates = {each.cum_date for each in trail.adjustments.values()}

        def bears(fact: Fact) -> bool:
            if isinstance(fact, Series):
                return fact.id == trail.first_id
            if isinstance(fact, Price):
                return fact.date in cum_dates and (
                    fact.series is None or fact.series in trail.names
                )
            if isinstance(fact, Announcement | Cancellation | Deposit):
                return fact.type == "announcement"
            return fact.account == self._account and fact.series in trail.names

        stored = (each.fact for each in facts if not isinstance(each.fact, SessionClose))
        identities = {(fact.type, fact.identity) for fact in stored if bears(fact)}
        return [
            each
            for each in facts
            if isinstance(each.fact, SessionClose)
            or (each.fact.type, each.fact.identity) in identities
        ]
