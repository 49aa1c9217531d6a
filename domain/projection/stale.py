"""What must be worked out again, and why. Nothing is marked stale anywhere else."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from ..facts import Announcement, Cancellation, Deposit, Fact, Price, Series
from ..publications import Changes
from ..rules.adjustment import Adjustment
from ..state.lineage import Lineage
from ..state.memory import Memory
from .catalogue import Catalogue, classes_of
from .subjects import (
    Adjustments,
    CancellationOf,
    Classes,
    CoverOf,
    DepositsIn,
    HoldingsOf,
    LineageOf,
    SheetOf,
    StatusOf,
    Subject,
)
from .timeline import Timeline

S = TypeVar("S", bound=Subject)


class Stale:
    def __init__(self, memory: Memory, timeline: Timeline, catalogue: Catalogue) -> None:
        self._memory, self._timeline, self._catalogue = memory, timeline, catalogue
        self._subjects: defaultdict[type, set[Any]] = defaultdict(set)
        self._accounts: defaultdict[str, set[str]] = defaultdict(set)
        """Single holdings, by the series name that a fact used."""

    def __bool__(self) -> bool:
        return bool(self._subjects or self._accounts)

    def take(self, kind: type[S]) -> list[S]:
        """In order. They are no longer stale: the caller works them out."""
        return sorted(self._subjects.pop(kind, ()))

    def take_holdings(self) -> list[tuple[HoldingsOf, set[str] | None]]:
        """Each with the accounts that are stale in it, or None if all are."""
        some: defaultdict[HoldingsOf, set[str]] = defaultdict(set)
        while self._accounts:
            name, accounts = self._accounts.popitem()
            if lineage := self._catalogue.by_name.get(name):
                some[HoldingsOf(lineage.id)] |= accounts
        stale = {**some, **dict.fromkeys(self.take(HoldingsOf))}
        return [(subject, stale[subject]) for subject in sorted(stale)]

    def everything(self) -> None:
        memory = self._memory
        self._mark([Adjustments(), *self._every_series()])
        self._mark(map(DepositsIn, memory.cover.deposits))
        for name, sheets in memory.ledger.sheets.items():
            self._mark(SheetOf(name, day) for day in sheets)
        for facts in memory.register.latest.values():
            bare = (fact for fact in facts.values() if type(fact) is Cancellation)
            self._mark(CancellationOf(fact.type, fact.id) for fact in bare)

    def after_fact(self, fact: Fact) -> None:
        """It has come to count, or has ceased to."""
        if isinstance(fact, Cancellation):
            self._mark([CancellationOf(fact.type, fact.id)])
            if fact.type == "announcement":
                self._mark([Adjustments()])
        elif isinstance(fact, Announcement):
            self._mark([Adjustments()])
        elif isinstance(fact, Series):
            self._mark([LineageOf(fact.id)])
        elif isinstance(fact, Deposit):
            self._mark([CoverOf(fact.account), DepositsIn(fact.symbol)])
        elif fact.series is None:
            if self._timeline.has_cum_date(fact.date):
                self._mark([Adjustments()])
        else:
            self._mark([SheetOf(fact.series, fact.date)])
            if not isinstance(fact, Price):
                self.after_movement(fact.series, fact.account)
            elif fact.date <= self._timeline.adjusted_through:
                if lineage := self._catalogue.by_name.get(fact.series):
                    self._mark([LineageOf(lineage.id)])

    def after_movement(self, name: str, account: str) -> None:
        self._accounts[name].add(account)

    def after_window_moved(self, expired_series: Iterable[str] = ()) -> None:
        self._mark([Adjustments(), *map(LineageOf, expired_series)])

    def after_replanning(self, before: Sequence[Adjustment]) -> None:
        if before == self._timeline.adjustments:
            return
        both = [*before, *self._timeline]
        self._mark([Classes(), *self._every_series(), *(StatusOf(each.ex_date) for each in both)])
        self.after_classes_moved()
        cum_dates = {each.cum_date for each in both}
        for name, sheets in self._memory.ledger.sheets.items():
            self._mark(SheetOf(name, day) for day in cum_dates & sheets.keys())

    def after_retracing(self, lineage: Lineage) -> None:
        """Called with the lineage as it was, and as it is."""
        self._mark([HoldingsOf(lineage.id), *map(DepositsIn, classes_of(lineage))])
        for step in lineage.steps:
            self._mark([Classes(), StatusOf(step.ex_date)])
        for name in lineage.names:
            self._mark(SheetOf(name, day) for day in self._memory.ledger.named(name))

    def after_classes_moved(self) -> None:
        self._mark(map(CoverOf, self._memory.cover.shares))

    def after_publishing(self, changed: Changes) -> None:
        section, depositors = changed.section, self._memory.cover.shares
        if section.ex_date is not None:
            self._mark([StatusOf(section.ex_date)])  # its counts
        if section.type == "position_adjusted" and depositors:
            self._mark(CoverOf(each[0]) for each in changed.changes if each[0] in depositors)

    def _every_series(self) -> Iterable[LineageOf]:
        return (LineageOf(str(id_)) for id_ in self._memory.register.latest["series"])

    def _mark(self, subjects: Iterable[Subject]) -> None:
        for subject in subjects:
            self._subjects[type(subject)].add(subject)
