"""Works out what should stand from a book's memory, redoing only what is stale."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from fractions import Fraction
from functools import partial
from math import ceil

from ..facts import Cancellation, Series
from ..outputs import PositionAdjusted
from ..publications import Changes, Publications, Section, Wanted
from ..rules.contract import Contract
from ..rules.policy import Policy
from ..state.cover import Renames
from ..state.lineage import Lineage, Past, trace
from ..state.memory import Memory
from . import strays
from .catalogue import Catalogue
from .holdings import Holdings
from .positions import overdrawn_section, position_outputs, positions_section
from .progress import Lacking, status_outputs
from .stale import Stale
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


class Projection:
    def __init__(self, underlying: str, policy: Policy, memory: Memory) -> None:
        self.underlying, self.policy, self.memory = underlying, policy, memory
        self.timeline = Timeline(memory)
        self.catalogue = Catalogue()
        self.published = Publications()
        self.stale = Stale(memory, self.timeline, self.catalogue)
        self.overdrawn: dict[str, set[str]] = {}
        """The series in which each account is overdrawn."""
        self.lacking: defaultdict[date, Lacking] = defaultdict(Lacking)
        """By ex date."""

    def holdings(self, lineage: Lineage, only: Collection[str] | None = None) -> Holdings:
        past = self.memory.pasts.get(lineage.id) or Past()
        return Holdings(lineage, past, self.memory.ledger, only)

    def renames(self) -> Renames:
        census = self.catalogue.census
        return [(each, census[each.ex_date].renames()) for each in self.timeline if each.runs]

    def refresh(self) -> Iterator[Changes]:
        """Each stage may make later ones stale. An adjustment's status comes last of all."""
        if self.stale.take(Adjustments):
            before = self.timeline.adjustments
            self.timeline.replan(self.policy)
            self.stale.after_replanning(before)
        if lineages := self.stale.take(LineageOf):
            self._retrace(lineages)
        if self.stale.take(Classes):
            yield from self._refresh_classes()
        yield from self._refresh_holdings()
        yield from self._refresh_cover()
        yield from self._refresh_strays()
        yield from self._refresh_statuses()

    def _publish(
        self, owner: Subject, wanted: Wanted, only: Collection[str] | None = None
    ) -> Iterator[Changes]:
        for changes in self.published.update(owner, wanted, only):
            self.stale.after_publishing(changes)
            yield changes

    def _retrace(self, subjects: list[LineageOf]) -> None:
        renames = self.renames()
        for subject in subjects:
            old, new = self.catalogue.lineages.get(subject.series), self._trace(subject.series)
            if new != old:
                for lineage, enter in ((old, self.catalogue.remove), (new, self.catalogue.add)):
                    if lineage is not None:
                        enter(lineage)
                        self.stale.after_retracing(lineage)
        if self.renames() != renames:
            self.stale.after_classes_moved()

    def _trace(self, id_: str) -> Lineage | None:
        series = self.memory.register.get("series", id_)
        if not isinstance(series, Series) or series.cancelled or self.timeline.is_echo(id_):
            return None
        past = self.memory.pasts.get(id_) or Past()
        listed = Contract.as_listed(series, self.underlying)
        return trace(listed, past, self.timeline, self.memory.ledger)

    def _refresh_classes(self) -> Iterator[Changes]:
        wanted: Wanted = {}
        lots = self.memory.history.standard_lots
        for adjustment in self.timeline:
            census = self.catalogue.census[adjustment.ex_date]
            lots = census.standard_lots(adjustment, lots)
            wanted |= census.outputs(adjustment, lots)
        yield from self._publish(Classes(), wanted)

    def _refresh_holdings(self) -> Iterator[Changes]:
        for subject, only in self.stale.take_holdings():
            lineage = self.catalogue.lineages.get(subject.series)
            if only is None:
                yield from self._publish(LineageOf(subject.series), _definitions(lineage))
            wanted = position_outputs(lineage, self.holdings(lineage, only)) if lineage else {}
            for changes in self._publish(subject, wanted, only):
                if changes.section.type == "alert":
                    self._note_overdrawn(subject, lineage, changes)
                yield changes
            self._note_lacking(subject, lineage)

    def _note_overdrawn(self, owner: HoldingsOf, lineage: Lineage | None, alerts: Changes) -> None:
        for account, *_ in alerts.changes:
            series = self.overdrawn.setdefault(account, set())
            series.discard(owner.series)
            if lineage and self.published.standing(owner, overdrawn_section(lineage), account):
                series.add(owner.series)
            if not series:
                del self.overdrawn[account]

    def _note_lacking(self, owner: HoldingsOf, lineage: Lineage | None) -> None:
        for lacking in self.lacking.values():
            lacking.note(owner.series, None)
        for step in lineage.steps if lineage else ():
            is_open = self.published.shelf(owner, positions_section(step, owner.series)).standing
            self.lacking[step.ex_date].note(
                owner.series, step.missing(is_open > 0), not step.is_held
            )

    def _refresh_cover(self) -> Iterator[Changes]:
        cover, depositors = self.memory.cover, self.stale.take(CoverOf)
        renames = self.renames() if depositors else []
        for each in depositors:
            needed = partial(self._shares_needed, each.account)
            yield from self._publish(each, cover.outputs(each.account, renames, needed))
        for deposits in self.stale.take(DepositsIn):
            symbol = deposits.symbol
            known = self.catalogue.classes[symbol] or symbol in self.memory.history.classes
            wanted = strays.unknown_class(symbol) if cover.deposits[symbol] and not known else {}
            yield from self._publish(deposits, wanted)

    def _shares_needed(self, account: str, ex_date: date, old_class: str) -> int:
        needed = Fraction(0)
        for id_ in self.catalogue.census[ex_date].coverable[old_class]:
            section = Section("position_adjusted", ex_date, (id_,))
            position = self.published.standing(HoldingsOf(id_), section, account)
            if isinstance(position, PositionAdjusted):
                needed += max(position.short, 0) * Fraction(position.terms.lot)
        return ceil(needed)

    def _refresh_strays(self) -> Iterator[Changes]:
        cum_dates = {each.cum_date for each in self.timeline if each.runs}
        for at in self.stale.take(SheetOf):
            if sheet := self.memory.ledger.get(at.name, at.day):
                lineage = self.catalogue.by_name.get(at.name)
                wanted = strays.sheet_alerts(at.name, at.day, sheet, lineage, at.day in cum_dates)
                yield from self._publish(at, wanted)
        register = self.memory.register
        for each in self.stale.take(CancellationOf):
            latest, wanted = register.get(each.type, each.id), {}
            if isinstance(latest, Cancellation) and not register.last_in_full(each.type, each.id):
                wanted = strays.unmatched(latest)
            yield from self._publish(each, wanted)

    def _refresh_statuses(self) -> Iterator[Changes]:
        by_ex_date = {each.ex_date: each for each in self.timeline}
        for status in self.stale.take(StatusOf):
            wanted: Wanted = {}
            if adjustment := by_ex_date.get(status.ex_date):
                lacking = self.lacking[status.ex_date].in_order
                wanted = status_outputs(self.underlying, adjustment, lacking, self.published)
            else:
                self.lacking.pop(status.ex_date, None)
                self.catalogue.census.pop(status.ex_date, None)
            yield from self.published.update(status, wanted)


def _definitions(lineage: Lineage | None) -> Wanted:
    return {
        Section("series_defined", step.ex_date, (lineage.id,)): {"": step.definition}
        for step in (lineage.steps if lineage else ())
        if lineage and step.definition is not None
    }
