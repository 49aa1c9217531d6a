"""Works out what should stand from a book's memory, redoing only what is stale."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from functools import partial

from ..facts import Cancellation, describe
from ..handover import Handover, Heirloom, Undelivered, Warned
from ..outputs import Alert, Doubt, Status
from ..publications import Changes, Publications, Section, Wanted
from ..rules.adjustment import Adjustment, Departure
from ..rules.lanes import Place
from ..rules.policy import Policy
from ..state.cover import Renames
from ..state.ledger import Sheet
from ..state.lineage import Lineage, Past
from ..state.memory import Memory
from ..state.statements import Statements, When
from . import doubts, handing, strays
from .arrivals import inherited_doubts
from .catalogue import Catalogue
from .families import Families
from .final import is_final
from .foresight import Foresight
from .holdings import Holdings, are_only_trades, overdrawn_by_trades
from .identity_alerts import identity_alerts, stranger_in_class
from .needs import Needs
from .positions import definitions, overdrawn_section, position_outputs, positions_section
from .progress import Lacking, own_doubts, plan_doubts, status_output
from .share_alerts import announcement_alerts, ticker_alerts
from .stale import Stale
from .subjects import (
    Adjustments,
    AlertsOf,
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
    StatusOf,
    Subject,
    UsersOf,
)
from .timeline import Timeline
from .tracing import Tracer

_NO_PAST = Past()


class Projection:
    def __init__(self, underlying: str, policy: Policy, memory: Memory, market: Statements) -> None:
        self._market = market
        self.underlying, self.policy, self.memory = underlying, policy, memory
        self.timeline = Timeline(underlying, memory)
        self.tracer = Tracer(underlying, memory, self.timeline)
        self.families, self.catalogue = Families(self.tracer), Catalogue()
        self.foresight = Foresight(self.catalogue, self.timeline)
        self.stale = Stale(memory, self.timeline, self.catalogue, self.families)
        self.published = Publications()
        self.handed = Publications()
        """What other books have been told."""
        self.outbox: list[Handover] = []
        self.doubts = doubts.Doubts(memory.history.doubts)
        self.needs = Needs(underlying, self.published)
        self._closed_out: dict[str, set[str]] = {}
        """The accounts that hold each series when it is closed out."""
        self.lacking: defaultdict[Place, Lacking] = defaultdict(Lacking)

    def holdings(self, lineage: Lineage, only: Collection[str] | None = None) -> Holdings:
        past = self.memory.pasts.get(lineage.id, _NO_PAST)
        return self._holdings(lineage, past, self._sheets(lineage, past), only)

    def _holdings(
        self,
        lineage: Lineage,
        past: Past,
        sheets: list[tuple[date, Sheet]],
        only: Collection[str] | None,
    ) -> Holdings:
        may_be_exercised = partial(self.foresight.may_be_exercised, lineage)
        return Holdings(lineage, past, sheets, self.statements_on(lineage), may_be_exercised, only)

    def _sheets(self, lineage: Lineage, past: Past) -> list[tuple[date, Sheet]]:
        memory, catalogue = self.memory, self.catalogue
        sheets = [
            (day, sheet)
            for _, day, sheet in catalogue.sheets_of(lineage, memory.ledger)
            if day >= past.before or memory.counts(lineage.id, day, sheet)
        ]
        if len(lineage.legs) > 1:
            sheets += (e for e in catalogue.eves_of(lineage, memory.ledger) if e[0] >= past.before)
        return sheets

    def statements_on(self, lineage: Lineage) -> dict[When, list[set[str | None]]]:
        """Once a series has expired or left, a statement that omits it says nothing of it."""
        if not (self.memory.statements.standing or self._market.standing):
            return {}
        past, gone = self.memory.pasts.get(lineage.id), lineage.departure
        since = max(lineage.since, past.before if past else date.min)
        found: dict[When, list[set[str | None]]] = {}
        for (day, moment), accounts in self.memory.statements.beside(self._market):
            is_live = (day, moment == "end") < (lineage.first.expiry, True)
            if since <= day and is_live and not (gone and gone.ex_date <= day):
                found.setdefault((day, moment), []).append(accounts)
        return found

    def renames(self) -> Renames:
        census = self.catalogue.census
        return [(each, census[each.place].renames()) for each in self.timeline if each.restates_now]

    def is_final(self, section: Section) -> bool:
        return is_final(self.memory, self.policy, section)

    def is_dismissed(self, code: str) -> bool:
        dismissal = self.memory.register.get("dismissal", code)
        return dismissal is not None and not dismissal.cancelled

    def refresh(self) -> Iterator[Changes]:
        """Each stage may make later ones stale. An adjustment's status comes last of all."""
        stale = self.stale
        if stale.take(Adjustments):
            before = self.timeline.adjustments, self.timeline.state()
            self.timeline.replan(self.policy)
            stale.after_replanning(*before)
        not_run = {each.place for each in stale.take(NotRunAt)}
        self.foresight.drop(not_run)
        self._retrace()
        for each in self.timeline if not_run else ():
            if each.place in not_run and not each.runs:
                self.foresight.add(each, self.families.origins)
        if stale.take(Classes):
            yield from self._refresh_classes()
        yield from self._refresh_holdings()
        yield from self._refresh_cover()
        yield from self._refresh_strays()
        yield from self._refresh_identities()
        yield from self._refresh_statuses()

    def _publish(
        self, owner: Subject, wanted: Wanted, only: Collection[str] | None = None
    ) -> Iterator[Changes]:
        for changes in self.published.update(owner, wanted, only):
            self.stale.after_publishing(changes)
            self.needs.see(changes)
            for item, _, now, _ in changes.changes if changes.section.type == "alert" else ():
                key = doubts.key_of(changes.section, item)
                doubt = doubts.of_alert(key, now) if isinstance(now, Alert) else None
                self.stale.after_doubts(self.doubts.note(key, doubt))
            yield changes

    def _hand(
        self, owner: Subject, messages: handing.Messages, only: Collection[str] | None = None
    ) -> None:
        if messages or owner in self.handed.shelves:
            for changes in self.handed.update(owner, messages, only):
                self.outbox += handing.as_handovers(self.underlying, changes)

    def _retrace(self) -> None:
        stale, families, catalogue = self.stale, self.families, self.catalogue
        for fact in stale.take(SeriesFact):
            moved = families.enrol(fact.id)
            if not stale.may_have_listings():
                families.take_as_it_is(fact.id, moved)
            stale.after_enrolling(fact.id, moved)
        if unsorted := stale.take(FamilyOf):
            stale.after_sorting_out(families.sort_out(unsorted))
        if not (subjects := stale.take(LineageOf)):
            return
        renames = self.renames()
        for id_ in (each.series for each in subjects):
            old, origin = catalogue.lineages.get(id_), families.origins.get(id_)
            if (new := families.retrace(id_, origin) if origin else None) != old:
                names_changed = not (old and new) or old.claims != new.claims
                for lineage, enter in ((old, catalogue.remove), (new, catalogue.add)):
                    if lineage is not None:
                        enter(lineage)
                        stale.after_retracing(lineage, names_changed)
                stale.after_foreseeing(self.foresight.follow(id_, origin))
        if self.renames() != renames:
            stale.after_classes_moved()

    def _refresh_classes(self) -> Iterator[Changes]:
        wanted: Wanted = {}
        lots = self.memory.history.standard_lots
        for adjustment in self.timeline:
            census = self.catalogue.census[adjustment.place]
            lots = census.standard_lots(adjustment, lots)
            wanted |= census.outputs(adjustment, lots)
        yield from self._publish(Classes(), wanted)

    def _refresh_holdings(self) -> Iterator[Changes]:
        for subject, only in self.stale.take_holdings():
            lineage = self.catalogue.lineages.get(subject.series)
            if lineage and only and self._has_nothing_to_say(lineage, only):
                continue
            if only is None:
                yield from self._publish(LineageOf(subject.series), definitions(lineage))
            wanted, handed, closed = Wanted(), handing.Messages(), set[str]()
            if lineage is not None:
                holdings = self.holdings(lineage, only)
                wanted, closed = position_outputs(
                    lineage, holdings, self._undelivered(lineage, only)
                )
                wanted = self._unless_lapsed(lineage, wanted)
                handed = handing.of_holdings(lineage, holdings, self.policy)
            others = self._closed_out.pop(subject.series, set())
            was_held = bool(others)
            if only is not None:
                others -= only
                others |= closed
            if holders := closed if only is None else others:
                self._closed_out[subject.series] = holders
            if lineage and bool(holders) != was_held:
                self.stale.after_closed_out_holdings(lineage)
            for changes in self._publish(subject, wanted, only):
                if changes.section.type == "alert":
                    self._note_overdrawn(subject, lineage, changes)
                yield changes
            self._hand(subject, handed, only)
            self._note_lacking(subject, lineage)

    def _undelivered(self, lineage: Lineage, only: Collection[str] | None) -> list[Undelivered]:
        if not isinstance(start := self.families.origins[lineage.id].start, Heirloom):
            return []
        told = self.memory.inheritance.undelivered(str(lineage.source), start.first_id)
        return [each for each in told if only is None or each.account in only]

    def _has_nothing_to_say(self, lineage: Lineage, accounts: set[str]) -> bool:
        """Until a series is adjusted or leaves, only an overdrawn holding in it has an output."""
        if not lineage.is_untouched or self.stale.any_overdrawn(accounts):
            return False
        past = self.memory.pasts.get(lineage.id, _NO_PAST)
        sheets = self._sheets(lineage, past)
        if are_only_trades(lineage, sheets) and not self.statements_on(lineage):
            return not overdrawn_by_trades(past, sheets, accounts)
        holdings = self._holdings(lineage, past, sheets, accounts)
        holdings.advance_through(date.max)
        return not holdings.overdrawn()

    def _unless_lapsed(self, lineage: Lineage, wanted: Wanted) -> Wanted:
        """A reopened share hands its series over again, even those whose alerts are final here."""
        if lineage.source is None or lineage.is_late:
            return wanted
        return {key: each for key, each in wanted.items() if key.ex_date or not self.is_final(key)}

    def _note_overdrawn(self, owner: HoldingsOf, lineage: Lineage | None, alerts: Changes) -> None:
        for account, *_ in alerts.changes:
            alert = lineage and self.published.standing(owner, overdrawn_section(lineage), account)
            self.stale.after_overdrawn_alert(account, owner.series, stands=bool(alert))

    def _note_lacking(self, owner: HoldingsOf, lineage: Lineage | None) -> None:
        for lacking in self.lacking.values():
            lacking.note(owner.series, None)
        for step in lineage.steps if lineage else ():
            is_open = self.published.shelf(owner, positions_section(step, owner.series)).standing
            is_open += step.outcome.closes and owner.series in self._closed_out
            is_awaited = not step.is_held or step.outcome.awaits_price is not None
            self.lacking[step.place].note(owner.series, step.missing(is_open > 0), is_awaited)

    def _refresh_cover(self) -> Iterator[Changes]:
        cover, depositors = self.memory.cover, self.stale.take(CoverOf)
        renames = self.renames() if depositors else []
        for each in depositors:
            needed = partial(self.needs.of, each.account)
            yield from self._publish(each, cover.outputs(each.account, renames, needed))
        for deposits in self.stale.take(DepositsIn):
            symbol = deposits.symbol
            known = self.catalogue.classes[symbol] or symbol in self.memory.history.classes
            is_stray = cover.deposits[symbol] and not known
            wanted = strays.unknown_class(symbol, cover.first_day(symbol)) if is_stray else {}
            yield from self._publish(deposits, wanted)

    def _refresh_strays(self) -> Iterator[Changes]:
        memory, timeline, catalogue = self.memory, self.timeline, self.catalogue
        cum_dates = {each.cum_date for each in timeline if each.restates_now}
        for at, exercises in self.stale.take_sheets():
            if sheet := memory.ledger.get(at.name, at.day):
                wanted, handed = Wanted(), handing.Messages()
                if gone := handing.heir_of_sheet(self.underlying, at, timeline, catalogue):
                    handed = handing.of_sheet(at, sheet, gone.into)
                    wanted = strays.under_a_taken_ticker(at, sheet, gone, timeline.newcomers)
                else:
                    priced = at.day in cum_dates
                    handed = handing.of_last_price(at, sheet, timeline, catalogue)
                    wanted = strays.sheet_alerts(
                        at, memory, catalogue, self.foresight, priced, exercises
                    )
                self._hand(at, handed)
                only = None if exercises is None else {"", *map(describe, exercises)}
                yield from self._publish(at, wanted, only)
        for each in self.stale.take(CancellationOf):
            latest, wanted = memory.register.get(each.type, each.id), {}
            if isinstance(latest, Cancellation) and not memory.register.revisions(
                each.type, each.id
            ):
                wanted = strays.unmatched(latest)
            yield from self._publish(each, wanted)
        for refused in self.stale.take(RefusalsOf):
            group = refused.type, refused.reason, None if refused.day == date.min else refused.day
            doubt = doubts.of_refusals(group, memory.refusals.groups.get(group, {}), self.policy)
            self.stale.after_doubts(self.doubts.note(("rejected", *map(str, group)), doubt))

    def _refresh_identities(self) -> Iterator[Changes]:
        for each in self.stale.take(IdentityOf):
            wanted, handed = Wanted(), handing.Messages()
            if lineage := self.catalogue.lineages.get(each.series):
                origin = self.families.origins[each.series]
                wanted = identity_alerts(lineage, origin, self.tracer)
                wanted |= stranger_in_class(lineage, self.catalogue, self.tracer)
                wanted = self._unless_lapsed(lineage, wanted)
                handed = handing.of_lineage(lineage, origin)
            self._hand(each, handed)
            yield from self._publish(each, wanted)
        for users in self.stale.take(UsersOf):
            self._hand(
                users, handing.of_name(users.name, self.memory.inheritance.users_of(users.name))
            )

    def _refresh_statuses(self) -> Iterator[Changes]:
        underlying, timeline, memory = self.underlying, self.timeline, self.memory
        if is_share_stale := bool(self.stale.take(Share)):
            yield from self._publish(Share(), ticker_alerts(underlying, timeline, memory))
        # An announcement's alert is a doubt for the statuses, but is published after its own.
        dates = {each.ex_date for each in self.stale.take(StatusOf)}
        catalogue, told = self.catalogue, memory.inheritance
        said = {d: announcement_alerts(underlying, d, timeline, catalogue, told) for d in dates}
        alerts = {day: list(self._publish(AlertsOf(day), said[day])) for day in dates}
        for day in sorted(dates | {each.ex_date for each in self.stale.take(StatusOf)}):
            wanted: Wanted = {}
            for each in (each for each in timeline if each.ex_date == day):
                lacking = self.lacking[each.place].in_order
                wanted |= status_output(
                    underlying, each, lacking, self._doubts(each), self.published
                )
            yield from self.published.update(StatusOf(day), wanted)
            yield from alerts.get(day, ())
        if self.stale.take(Share) or is_share_stale or (dates and timeline.departures):
            doubted = list(filter(self._leaves_in_doubt, timeline.departures))
            self._hand(Share(), handing.of_share(underlying, memory, timeline, doubted))
            for place in (self.lacking.keys() | self.catalogue.census.keys()) - {
                a.place for a in timeline
            }:
                self.lacking.pop(place, None)
                self.catalogue.census.pop(place, None)

    def _leaves_in_doubt(self, gone: Departure) -> bool:
        warnings = self.memory.inheritance.of(Warned).items()
        if any(self.timeline.newcomers.go_on(key[0], each.since, gone) for key, each in warnings):
            return True
        lasting = self.doubts.lasting_until(gone.ex_date)
        return bool(doubts.sentences(self.doubts_of_leaving(gone), lasting, self.is_dismissed))

    def doubts_of_leaving(self, gone: Departure) -> Iterator[Doubt]:
        for each in (each for each in self.timeline if each.departure == gone):
            yield from own_doubts(each, self.catalogue.census[each.place], self.policy)
            yield from (one for one in self.doubts.on(each.cum_date) if one.until < gone.ex_date)

    def _doubts(self, adjustment: Adjustment) -> tuple[str, ...]:
        if adjustment.status is Status.CANCELLED:
            return ()
        bearing = self.doubts.on(adjustment.cum_date)
        bearing = (e for e in bearing if not doubts.is_of_another_venue(e, adjustment.key_part))
        if adjustment.status is Status.NOT_NEEDED:  # no holding has a part in it
            bearing = (each for each in bearing if doubts.is_about_terms(each))
            return doubts.sentences(plan_doubts(adjustment), bearing, self.is_dismissed)
        own = [
            *own_doubts(adjustment, self.catalogue.census[adjustment.place], self.policy),
            *inherited_doubts(adjustment, self.memory.inheritance, self.timeline, self.catalogue),
        ]
        return doubts.sentences(own, bearing, self.is_dismissed)
