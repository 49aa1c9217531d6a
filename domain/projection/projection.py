"""Works out what should stand from a book's memory, redoing only what is stale."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import partial
from math import ceil

from ..facts import Announcement, Cancellation, Price, Series
from ..outputs import PositionAdjusted
from ..publications import Changes, Publications, Section, Wanted
from ..rules.contract import Contract
from ..rules.rulebook import Policy
from ..rules.timeline import Adjustment, Planner
from ..state.cover import Renames
from ..state.lineage import Lineage, Past, trace
from ..state.memory import Memory
from . import strays
from .catalogue import Catalogue, classes_of
from .holdings import Holdings
from .positions import overdrawn_section, position_outputs, positions_section
from .progress import Lacking, status_outputs
from .stale import Stale

TWIN_REACH_DAYS = 120
"""How far before the window to look for a suspected duplicate's twin."""


class Projection:
    def __init__(self, underlying: str, policy: Policy, memory: Memory) -> None:
        self.underlying, self.policy, self.memory = underlying, policy, memory
        self.timeline: list[Adjustment] = []
        self.catalogue = Catalogue()
        self.published = Publications()
        self.stale = Stale()
        self.overdrawn: dict[str, set[str]] = {}
        """The series in which each account is overdrawn."""
        self.adjusted_through = date.min
        """The last cum date of the adjustments that have run."""
        self._lacking: defaultdict[date, Lacking] = defaultdict(Lacking)
        self._new_isins: set[str] = set()

    def is_echo(self, series_id: str) -> bool:
        """Whether this id belongs to an adjusted series, as in the exchange's list next morning."""
        history = self.memory.history
        if series_id in self._new_isins or series_id in history.isins:
            return True
        if "@" not in series_id:
            return False
        ex_dates = [*history.ex_dates, *(each.ex_date for each in self.timeline if each.runs)]
        return series_id.endswith(tuple(f"@{ex_date}" for ex_date in ex_dates))

    def holdings(self, lineage: Lineage, only: Collection[str] | None = None) -> Holdings:
        past = self.memory.pasts.get(lineage.id) or Past()
        return Holdings(lineage, past, self.memory.ledger, only)

    def renames(self) -> Renames:
        census = self.catalogue.census
        return [(each, census[each.ex_date].renames()) for each in self.timeline if each.runs]

    def refresh(self) -> Iterator[Changes]:
        """Each stage may mark later ones stale. An adjustment's status comes last of all."""
        stale, self.stale = self.stale, Stale()
        if stale.timeline:
            self._replan(stale)
        if stale.series:
            self._retrace(stale)
        if stale.classes:
            yield from self._refresh_classes(stale)
        yield from self._refresh_holdings(stale)
        yield from self._refresh_cover(stale)
        yield from self._refresh_strays(stale)
        yield from self._refresh_statuses(stale)

    def _replan(self, stale: Stale) -> None:
        window, register = self.memory.window, self.memory.register
        announcements = []
        for id_, latest in register.latest["announcement"].items():
            each = register.last_in_full("announcement", id_)
            if isinstance(each, Announcement):
                if (window.final_before - each.ex_date).days < TWIN_REACH_DAYS:
                    announcements.append(each.called_off() if latest.cancelled else each)
        isins = frozenset(self.memory.history.isins)
        planner = Planner(self.policy, window.closed, self._share_price, isins)
        timeline = planner.plan(announcements, after=window.final_before)
        if timeline != self.timeline:
            stale.classes = True
            stale.statuses.update(each.ex_date for each in [*self.timeline, *timeline])
            stale.series.update(map(str, register.latest["series"]))
            stale.depositors.update(self.memory.cover.shares)
            cum_dates = {each.cum_date for each in [*self.timeline, *timeline]}
            for name, sheets in self.memory.ledger.sheets.items():
                stale.sheets.update((name, day) for day in cum_dates & sheets.keys())
        self.timeline = timeline
        run = [each for each in timeline if each.runs]
        self.adjusted_through = max((each.cum_date for each in run), default=date.min)
        self._new_isins = {isin for each in run for isin in each.isins.values()}

    def _share_price(self, day: date) -> Decimal | None:
        fact = self.memory.register.get("price", (day, None))
        return fact.price if isinstance(fact, Price) and not fact.cancelled else None

    def _retrace(self, stale: Stale) -> None:
        renames = self.renames()
        for id_ in stale.series:
            old, new = self.catalogue.lineages.get(id_), self._trace(id_)
            if new == old:
                continue
            stale.all_holdings.add(id_)
            for lineage, enter in ((old, self.catalogue.remove), (new, self.catalogue.add)):
                if lineage is not None:
                    enter(lineage)
                    stale.classes |= bool(lineage.steps)
                    stale.statuses.update(step.ex_date for step in lineage.steps)
                    stale.deposit_classes.update(classes_of(lineage))
                    for name in lineage.names:
                        stale.sheets.update((name, day) for day in self.memory.ledger.named(name))
        if self.renames() != renames:
            stale.depositors.update(self.memory.cover.shares)

    def _trace(self, id_: str) -> Lineage | None:
        series = self.memory.register.get("series", id_)
        if not isinstance(series, Series) or series.cancelled or self.is_echo(id_):
            return None
        past = self.memory.pasts.get(id_) or Past()
        listed = Contract.as_listed(series, self.underlying)
        return trace(listed, past, self.timeline, self.memory.ledger)

    def _refresh_classes(self, stale: Stale) -> Iterator[Changes]:
        wanted: Wanted = {}
        lots = self.memory.history.standard_lots
        for adjustment in self.timeline:
            census = self.catalogue.census[adjustment.ex_date]
            lots = census.standard_lots(adjustment, lots)
            wanted |= census.outputs(adjustment, lots)
        yield from _noting(stale, self.published.update(("classes",), wanted))

    def _refresh_holdings(self, stale: Stale) -> Iterator[Changes]:
        accounts: defaultdict[str, set[str]] = defaultdict(set)
        for name, some in stale.holdings.items():
            if lineage := self.catalogue.by_name.get(name):
                accounts[lineage.id] |= some
        for id_ in sorted(accounts.keys() | stale.all_holdings):
            lineage = self.catalogue.lineages.get(id_)
            only = None if id_ in stale.all_holdings else accounts[id_]
            if only is None:
                yield from self.published.update(("series", id_), _definitions(lineage))
            wanted = position_outputs(lineage, self.holdings(lineage, only)) if lineage else {}
            for changes in _noting(stale, self.published.update(("holdings", id_), wanted, only)):
                self._follow_up(id_, lineage, changes, stale)
                yield changes
            self._note_lacking(id_, lineage)

    def _follow_up(self, id_: str, lineage: Lineage | None, changes: Changes, stale: Stale) -> None:
        if changes.section.type == "position_adjusted" and (depositors := self.memory.cover.shares):
            stale.depositors.update(each[0] for each in changes.changes if each[0] in depositors)
        elif changes.section.type == "alert":
            for account, *_ in changes.changes:
                series = self.overdrawn.setdefault(account, set())
                series.discard(id_)
                owner = ("holdings", id_)
                if lineage and self.published.standing(owner, overdrawn_section(lineage), account):
                    series.add(id_)
                if not series:
                    del self.overdrawn[account]

    def _note_lacking(self, id_: str, lineage: Lineage | None) -> None:
        for lacking in self._lacking.values():
            lacking.note(id_, None)
        for step in lineage.steps if lineage else ():
            is_open = self.published.shelf(("holdings", id_), positions_section(step, id_)).standing
            missing = step.missing or (step.missing_if_open if is_open else None)
            self._lacking[step.ex_date].note(id_, missing)

    def _refresh_cover(self, stale: Stale) -> Iterator[Changes]:
        cover = self.memory.cover
        renames = self.renames() if stale.depositors else []
        for account in sorted(stale.depositors):
            wanted = cover.outputs(account, renames, partial(self._shares_needed, account))
            yield from _noting(stale, self.published.update(("cover", account), wanted))
        for symbol in sorted(stale.deposit_classes):
            known = self.catalogue.classes[symbol] or symbol in self.memory.history.classes
            wanted = strays.unknown_class(symbol) if cover.deposits[symbol] and not known else {}
            yield from self.published.update(("class", symbol), wanted)

    def _shares_needed(self, account: str, ex_date: date, old_class: str) -> int:
        needed = Fraction(0)
        for id_ in self.catalogue.census[ex_date].coverable[old_class]:
            section = Section("position_adjusted", ex_date, (id_,))
            position = self.published.standing(("holdings", id_), section, account)
            if isinstance(position, PositionAdjusted):
                needed += max(position.short, 0) * Fraction(position.terms.lot)
        return ceil(needed)

    def _refresh_strays(self, stale: Stale) -> Iterator[Changes]:
        cum_dates = {each.cum_date for each in self.timeline if each.runs}
        for name, day in sorted(stale.sheets):
            if sheet := self.memory.ledger.get(name, day):
                lineage = self.catalogue.by_name.get(name)
                wanted = strays.sheet_alerts(name, day, sheet, lineage, day in cum_dates)
                yield from self.published.update(("sheet", name, day), wanted)
        register = self.memory.register
        for type_, id_ in sorted(stale.cancellations):
            latest = register.get(type_, id_)
            wanted = {}
            if isinstance(latest, Cancellation) and register.last_in_full(type_, id_) is None:
                wanted = strays.unmatched(latest)
            yield from self.published.update(("cancellation", type_, id_), wanted)

    def _refresh_statuses(self, stale: Stale) -> Iterator[Changes]:
        by_ex_date = {each.ex_date: each for each in self.timeline}
        for ex_date in sorted(stale.statuses):
            wanted: Wanted = {}
            if adjustment := by_ex_date.get(ex_date):
                lacking = self._lacking[ex_date].in_order
                wanted = status_outputs(self.underlying, adjustment, lacking, self.published)
            else:
                self._lacking.pop(ex_date, None)
                self.catalogue.census.pop(ex_date, None)
            yield from self.published.update(("status", ex_date), wanted)


def _definitions(lineage: Lineage | None) -> Wanted:
    return {
        Section("series_defined", step.ex_date, (lineage.id,)): {"": step.definition}
        for step in (lineage.steps if lineage else ())
        if lineage and step.definition is not None
    }


def _noting(stale: Stale, all_changes: Iterator[Changes]) -> Iterator[Changes]:
    """Passes changes on, and marks stale the statuses whose counts they may have changed."""
    for changes in all_changes:
        if changes.section.ex_date is not None:
            stale.statuses.add(changes.section.ex_date)
        yield changes
