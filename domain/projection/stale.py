"""What must be worked out again, and why. Nothing is marked stale anywhere else."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any, TypeVar

from ..facts import (
    Alias,
    Announcement,
    Cancellation,
    Deposit,
    Dismissal,
    Exercise,
    Fact,
    FairValue,
    Movement,
    Position,
    Price,
    Series,
    Statement,
    Trade,
    Transfer,
)
from ..handover import VIA, Announced, Content, Heirloom, LegAction, NameInUse, Renamed, Watching
from ..outputs import Doubt, Status
from ..publications import Changes
from ..rules.adjustment import Adjustment
from ..state.lineage import Lineage
from ..state.memory import Memory
from ..state.refusals import Group
from .catalogue import Catalogue, classes_of
from .families import Families, family_of
from .listed import listed_as
from .subjects import (
    Adjustments,
    CancellationOf,
    Classes,
    CoverOf,
    DepositsIn,
    FamilyOf,
    HoldingsOf,
    IdentityOf,
    LineageOf,
    NotRunAt,
    RefusalsOf,
    SeriesFact,
    Share,
    SheetOf,
    StatusOf,
    Subject,
    UsersOf,
)
from .timeline import Timeline

S = TypeVar("S", bound=Subject)


class Stale:
    def __init__(
        self, memory: Memory, timeline: Timeline, catalogue: Catalogue, families: Families
    ) -> None:
        self._memory, self._timeline = memory, timeline
        self._catalogue, self._families = catalogue, families
        self._subjects: defaultdict[type, set[Any]] = defaultdict(set)
        self._accounts: defaultdict[str, set[str]] = defaultdict(set)
        """Single holdings, by the series name that a fact used."""
        self._added_to: dict[tuple[str, date], set[Exercise]] = {}
        """Sheets that have only had more of the same, with the exercises among that."""
        self._names_used: defaultdict[str, set[str]] | None = None
        """By account. It is built only once a statement needs it."""
        self._overdrawn: dict[str, set[str]] = {}
        """The series in which each account is overdrawn."""

    def __bool__(self) -> bool:
        return bool(self._subjects or self._accounts or self._added_to)

    def take(self, kind: type[S]) -> list[S]:
        """In order. They are no longer stale: the caller works them out."""
        return sorted(self._subjects.pop(kind, ()))

    def take_holdings(self) -> list[tuple[HoldingsOf, set[str] | None]]:
        """Each with the accounts that are stale in it, or None if all are."""
        some: defaultdict[str, set[str]] = defaultdict(set)
        while self._accounts:
            name, accounts = self._accounts.popitem()
            for lineage in self._catalogue.ever_named(name):
                some[lineage.id] |= accounts
        stale = {**some, **{each.series: None for each in self._subjects.pop(HoldingsOf, ())}}
        return [(HoldingsOf(id_), stale[id_]) for id_ in sorted(stale)]

    def everything(self) -> None:
        memory = self._memory
        self._mark([Adjustments(), Share(), *self._families.every(), *self._every_lineage()])
        self._mark(SeriesFact(str(id_)) for id_ in memory.register.latest["series"])
        self._mark(map(DepositsIn, memory.cover.deposits))
        self._mark(UsersOf(each.name) for each in memory.inheritance.of(NameInUse).values())
        self._mark_sheets(since=date.min)
        self.after_refusals(memory.refusals.groups)
        for facts in memory.register.latest.values():
            bare = (fact for fact in facts.values() if type(fact) is Cancellation)
            self._mark(CancellationOf(fact.type, fact.id) for fact in bare)

    def after_fact(self, fact: Fact) -> None:
        """It has come to count, or has ceased to. It is not one that is posted to a sheet."""
        if isinstance(fact, Cancellation):
            self._mark([CancellationOf(fact.type, fact.id)])
        if fact.type in (Announcement.type, Alias.type):
            self._mark([Adjustments(), Share()])
        elif isinstance(fact, FairValue):
            self._mark(LineageOf(each.id) for each in self._catalogue.ever_named(fact.series))
        elif fact.type == Dismissal.type:
            self._mark([Share(), *self._every_status()])
        elif isinstance(fact, Deposit):
            self._mark([CoverOf(fact.account), DepositsIn(fact.symbol)])
        elif fact.type == Series.type:
            self._after_series(fact)

    def after_revision(self) -> None:
        has_moved = self._timeline.departures or self._memory.inheritance.of(Heirloom)
        self._mark([Share()] * bool(has_moved))

    def after_first_fact(self) -> None:
        self._mark([Share()])

    def after_trades(
        self, trades: Sequence[Trade], sign: int, news: Collection[tuple[str, date]]
    ) -> None:
        """A sign of -1 takes them off. `news` has the sheets that have become used, or unused."""
        if self._timeline.departures or self._memory.ledger.via:
            self._mark(SheetOf(each.series, each.date) for each in trades)
        else:
            # Most trades open, after the last adjustment, and so can change no output.
            through, overdrawn = self._timeline.adjusted_through, self._overdrawn
            trades = [
                each
                for each in trades
                if each.effect == "close"
                or each.date <= through
                or sign < 0
                or (overdrawn and each.account in overdrawn)
                or (news and (each.series, each.date) in news)
            ]
        for each in trades:
            if news and (each.series, each.date) in news:
                self._after_sheet(each.series, each.date, True, each if sign > 0 else None)
            self._after_movement(each.series, each.account)

    def after_posting(
        self, fact: Position | Exercise | Transfer | Price, sign: int, is_news: bool
    ) -> None:
        """A sign of -1 takes it off. It is news if the sheet may have become used, or unused."""
        name, day, timeline = fact.series or "", fact.date, self._timeline
        if is_news or timeline.departures or self._memory.ledger.via:
            self._after_sheet(name, day, is_news, fact if sign > 0 and not fact.cancelled else None)
        else:
            exercises = self._added_to.setdefault((name, day), set())
            if isinstance(fact, Exercise):
                exercises.add(fact)
        if isinstance(fact, Price):
            self._after_price(name, day)
        else:
            self._after_movement(name, fact.account)
            if isinstance(fact, Transfer):
                self._after_movement(name, fact.to_account)

    def after_handed_sheet(self, name: str, day: date, account: str | None) -> None:
        """No account means a price."""
        self._after_sheet(name, day, is_news=True)
        if account is None:
            self._after_price(name, day)
        else:
            self._after_movement(name, account)

    def after_handed_delivery(self, name: str, account: str) -> None:
        self._after_movement(name, account)

    def _after_sheet(
        self, name: str, day: date, is_news: bool, added: Movement | Price | None = None
    ) -> None:
        plain, timeline = name.partition(VIA)[0], self._timeline
        self._mark([SheetOf(name, day)])
        if is_news and plain:
            if plain in timeline.watched or ("@" in plain and "@" in timeline.watched):
                self._mark([Adjustments()])
            if self.may_have_listings() and (family := self._families.family_named(plain)):
                if not (added and self._cannot_change_listings(added)):
                    self._mark([family])

    def _cannot_change_listings(self, added: Movement | Price) -> bool:
        """Listings are told from old series by their prices, and by when they were first held."""
        if not isinstance(added, Price) and self._memory.first_moved(added.series) < added.date:
            return True
        return self._families.only_confirms(added)

    def _after_price(self, name: str, day: date) -> None:
        if not name.partition(VIA)[0]:
            self._mark([Adjustments()] * self._timeline.has_cum_date(day))
            self._mark([Share()] * bool(self._memory.inheritance.of(Watching)))
        elif day <= self._timeline.adjusted_through:
            self._mark(LineageOf(each.id) for each in self._catalogue.ever_named(name))

    def _after_movement(self, name: str, account: str) -> None:
        self._accounts[name].add(account)
        if self._names_used is not None:
            self._names_used[account].add(name)

    def after_statement(self, statement: Statement) -> None:
        account, timeline = statement.account, self._timeline
        self._mark([Share()] * bool(timeline.departures))
        if account is None:
            self._mark(map(HoldingsOf, self._catalogue.lineages))
            return
        for name in self._used_by(account):
            self._accounts[name].add(account)

    def _used_by(self, account: str) -> set[str]:
        """The names of its holdings, but for opening trades that no output depends on."""
        if self._names_used is None:
            self._names_used = used = defaultdict[str, set[str]](set)
            for name, sheets in self._memory.ledger.sheets.items():
                for each in (each for sheet in sheets.values() for each in sheet.accounts):
                    used[each].add(name)
            for id_, past in self._memory.pasts.items():
                lineage = self._catalogue.lineages.get(id_)
                for each in past.holdings:
                    used[each].add(lineage.first.id if lineage else id_)
        return self._names_used.get(account, set())

    def after_handover(self, content: Content, stands: bool) -> None:
        """Of one that is on no sheet."""
        if isinstance(content, NameInUse):
            self._mark([UsersOf(content.name)])
            return
        self._mark([Share(), *self._every_status()])
        if isinstance(content, Announced | LegAction):
            self._mark([Adjustments()])
        elif isinstance(content, Renamed):
            self._mark([Adjustments()])
            for gone in self._timeline.departures[:1]:
                self._mark_sheets(since=gone.cum_date)
        elif isinstance(content, Heirloom):
            self._mark([family_of(content), *self._families_sharing(content.first_id)])
            if not stands or listed_as(content) not in self._timeline.listings:
                self._mark([Adjustments()])

    def after_late_handover(self) -> None:
        self._mark([Share()])

    def after_refusals(self, groups: Iterable[Group]) -> None:
        self._mark(RefusalsOf(type_, reason, day or date.min) for type_, reason, day in groups)

    def after_close(self, day: date) -> None:
        is_due = (a.status is Status.SCHEDULED and a.cum_date <= day for a in self._timeline)
        self._mark([Adjustments()] * any(is_due))

    def after_pinning(self) -> None:
        self._mark([Adjustments()])

    def after_folding(self, expired: Sequence[Lineage]) -> None:
        before, timeline = self._memory.window.final_before, self._timeline
        self._names_used = None
        if timeline.passed_on or timeline.pins or any(each.ex_date <= before for each in timeline):
            self._mark([Adjustments()])
        self._mark(map(DepositsIn, self._memory.cover.deposits))
        if ids := {each.id for each in expired}:
            left = ((account, some - ids) for account, some in self._overdrawn.items())
            self._overdrawn = {account: some for account, some in left if some}
        if timeline.names.aliases:  # one of them may now have a past of its own
            self._mark(map(IdentityOf, self._catalogue.lineages))
        for lineage in expired:
            family = FamilyOf(lineage.first.kind, lineage.first.expiry)
            self._mark([Adjustments(), family, LineageOf(lineage.id), Share()])

    def after_forgetting(self, series_ids: Iterable[str]) -> None:
        self._mark(map(SeriesFact, series_ids))

    def after_replanning(self, adjustments: Sequence[Adjustment], state: object) -> None:
        """Called with the timeline as it was."""
        was, now = ({each.place: each for each in some} for some in (adjustments, self._timeline))
        both = [*adjustments, *self._timeline]
        changed = [each for each in both if was.get(each.place) != now.get(each.place)]
        self._mark(NotRunAt(each.place) for each in changed if not each.runs)
        if state != self._timeline.state():
            changed = both
            self._mark_every_series(both)
        if any(each.ends_the_ticker for each in changed):  # it tells whose the earlier ones are
            changed = both
        if changed:
            self._mark([Classes(), Share(), *(StatusOf(each.ex_date) for each in changed)])
            self._after_cum_dates({each.cum_date for each in changed})

    def _mark_every_series(self, adjustments: Sequence[Adjustment]) -> None:
        self._names_used = None
        self._families.forget_traces()
        self._mark([*self._families.every(), *self._every_lineage()])
        self._mark(IdentityOf(id_) for id_ in self._catalogue.lineages)
        self.after_classes_moved()
        if departing := [each.cum_date for each in adjustments if each.into]:
            self._mark_sheets(since=min(departing))

    def _after_cum_dates(self, days: set[date]) -> None:
        """Prices matter on them, and exercise may be suspended."""
        for name, sheets in self._memory.ledger.sheets.items():
            for day in days & sheets.keys():
                self._mark([SheetOf(name, day)])
                for account in sheets[day].exercises:
                    self._after_movement(name, account)

    def after_foreseeing(self, ex_dates: Iterable[date]) -> None:
        for day in ex_dates:
            self._mark([Classes(), StatusOf(day)])

    def after_enrolling(self, series_id: str, families: Iterable[FamilyOf]) -> None:
        self._mark(families if self.may_have_listings() else [LineageOf(series_id)])

    def after_sorting_out(self, lineage_ids: Iterable[str]) -> None:
        for id_ in lineage_ids:
            self._mark([LineageOf(id_), IdentityOf(id_)])

    def after_retracing(self, lineage: Lineage, names_changed: bool) -> None:
        """Called with the lineage as it was, and as it is."""
        self._mark([HoldingsOf(lineage.id), IdentityOf(lineage.id)])
        self._mark(map(DepositsIn, classes_of(lineage)))
        for step in lineage.steps:
            self._mark([Classes(), StatusOf(step.ex_date)])
        self._mark(StatusOf(e.ex_date) for e in self._timeline.ran if e.left_out or e.is_rename)
        ledger = self._memory.ledger
        for name in ledger.spellings(*lineage.names):
            self._mark(SheetOf(name, day) for day in ledger.named(name))
            if names_changed:  # another series may have won or lost that name
                self._mark(HoldingsOf(each.id) for each in self._catalogue.ever_named(name))

    def after_closed_out_holdings(self, lineage: Lineage) -> None:
        """The first has come, or the last has gone. With no fair value, no output shows that."""
        self._mark(StatusOf(step.ex_date) for step in lineage.steps[-1:])

    def after_classes_moved(self) -> None:
        self._mark(map(CoverOf, self._memory.cover.shares))
        lineages = self._catalogue.lineages.values()
        self._mark(IdentityOf(each.id) for each in lineages if each.unlisted)

    def after_publishing(self, changed: Changes) -> None:
        section, depositors = changed.section, self._memory.cover.shares
        if section.ex_date is not None:
            self._mark([StatusOf(section.ex_date)])  # its counts
        if section.type == "position_adjusted" and depositors:
            self._mark(CoverOf(each[0]) for each in changed.changes if each[0] in depositors)

    def after_overdrawn_alert(self, account: str, series_id: str, stands: bool) -> None:
        series = self._overdrawn.setdefault(account, set())
        (series.add if stands else series.discard)(series_id)
        if not series:
            del self._overdrawn[account]

    def any_overdrawn(self, accounts: Iterable[str]) -> bool:
        return not self._overdrawn.keys().isdisjoint(accounts)

    def after_doubts(self, doubts: Iterable[Doubt]) -> None:
        for doubt in doubts:
            bearing = (a for a in self._timeline if doubt.since <= a.cum_date <= doubt.until)
            self._mark(StatusOf(each.ex_date) for each in bearing)
            self._mark([Share()] * bool(self._timeline.departures))

    def take_sheets(self) -> list[tuple[SheetOf, set[Exercise] | None]]:
        """Each with the exercises that are stale on it, or None if all are.

        With them come that day's sheets under the series' other names, which they are compared to.
        """
        whole = {(each.name, each.day): None for each in self._subjects.pop(SheetOf, ())}
        stale, ledger = {**self._added_to, **whole}, self._memory.ledger
        self._added_to.clear()
        for name, day in list(stale):
            for lineage in self._catalogue.ever_named(name):
                for other in ledger.spellings(*lineage.names):
                    if other != name and ledger.get(other, day):
                        stale[other, day] = (
                            None if (name, day) in whole else stale.get((other, day), set())
                        )
        return [(SheetOf(*at), stale[at]) for at in sorted(stale)]

    def may_have_listings(self) -> bool:
        memory, timeline = self._memory, self._timeline
        has_run = timeline.adjusted_through > date.min or memory.history.ex_dates
        return bool(has_run or timeline.names.aliases or memory.inheritance.of(Heirloom))

    def _after_series(self, fact: Fact) -> None:
        id_, timeline = str(fact.identity), self._timeline
        self._mark([SeriesFact(id_), *self._families_sharing(id_)])
        is_known = isinstance(fact, Series) and listed_as(fact) in timeline.listings
        matters = timeline.adjustments or timeline.leg_shares or getattr(fact, "basket", None)
        if matters and (fact.revision > 1 or not is_known or id_ in timeline.watched):
            self._mark([Adjustments()])

    def _families_sharing(self, series_id: str) -> list[FamilyOf]:
        heirlooms = self._memory.inheritance.heirlooms_named(series_id)
        own = self._families.family_named(series_id) if heirlooms else None
        return [*map(family_of, heirlooms), *filter(None, [own])]

    def _every_lineage(self) -> Iterable[LineageOf]:
        return map(LineageOf, self._catalogue.lineages)

    def _every_status(self) -> Iterable[StatusOf]:
        return (StatusOf(each.ex_date) for each in self._timeline)

    def _mark_sheets(self, since: date) -> None:
        for name, sheets in self._memory.ledger.sheets.items():
            self._mark(SheetOf(name, day) for day in sheets if day >= since)

    def _mark(self, subjects: Iterable[Subject]) -> None:
        for subject in subjects:
            self._subjects[type(subject)].add(subject)
