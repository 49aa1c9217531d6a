"""Moves the window on: old facts fold into opening positions, and expired series leave."""

from datetime import date
from functools import partial

from .facts import MOVEMENTS, Fact, Series
from .finality import Finality
from .handover import Heirloom, Movements, Opening, Quote, Undelivered
from .outputs import Alert
from .projection import doubts
from .projection.catalogue import classes_of
from .projection.handing import heir_of_sheet
from .projection.holdings import FLAT
from .projection.projection import Projection
from .projection.subjects import SheetOf
from .publications import Section
from .rules.calendar import ONE_DAY
from .state.ledger import Sheet, ex_date_in
from .state.lineage import Lineage, Past
from .state.memory import FinalAnnouncement


def fold(projection: Projection, finality: Finality) -> bool:
    """Returns whether it may have forgotten a series.

    The projection must be up to date, since what is forgotten here is never published again.
    """
    window = projection.memory.window
    if finality.horizon > window.horizon:
        window.horizon = finality.horizon
        _forget_movements(projection, finality.horizon)
    if finality.before <= window.final_before:
        return False
    window.final_before = finality.before
    if _is_spent(projection):
        return False
    _make_final(projection, finality.before)
    return True


def _forget_movements(projection: Projection, horizon: date) -> None:
    memory, register = projection.memory, projection.memory.register
    revisable = [type_ for type_ in MOVEMENTS if register.latest.get(type_)]
    for type_ in revisable:
        forgotten = register.forget(type_, partial(_is_dated_before, horizon))
        memory.forgotten.add(type_, forgotten if type_ != "position" else ())
    if register.unrevised:
        memory.forgotten.add("trade", register.unrevised.forget(horizon))
    if register.namesakes:
        register.namesakes = {key: day for key, day in register.namesakes.items() if day >= horizon}
    if revisable:
        projection.stale.after_revision()  # a correction may have been forgotten


def _is_spent(projection: Projection) -> bool:
    """It has none of what `_make_final` works on. A dead share is so, close after close."""
    memory, known = projection.memory, projection.memory.register.latest
    return not (
        projection.catalogue.lineages
        or projection.timeline.adjustments
        or projection.timeline.passed_on
        or projection.timeline.pins
        or projection.published.shelves
        or memory.ledger.sheets
        or memory.cover.shares
        or memory.history.doubts
        or memory.refusals.groups
        or memory.inheritance.has_contracts
        or known.get("series")
        or known.get("statement")
    )


def _make_final(projection: Projection, before: date) -> None:
    memory, policy = projection.memory, projection.policy
    kept = projection.timeline.priced_days()
    memory.register.forget(
        "price", lambda e: _is_dated_before(before, e) and e.identity not in kept
    )
    memory.register.forget("statement", partial(_is_dated_before, before))
    _remember_adjustments(projection, before)

    undelivered = policy.oldest_undelivered(before)
    for lineage in projection.catalogue.lineages.values():
        _fold_series(projection, lineage, before, undelivered)
    memory.statements.forget(before)
    _drop_spent_sheets(projection, before, undelivered)
    _dismiss_expired(projection, undelivered)
    _fold_inheritance(projection, before, undelivered)
    _forget_doubts(projection, before)
    projection.published.forget(projection.is_final)
    projection.needs.forget()
    projection.handed.forget(partial(_is_handed_for_good, projection, undelivered))


def _is_handed_for_good(projection: Projection, undelivered: date, section: Section) -> bool:
    """The other book keeps it, so it must not be withdrawn when this one forgets."""
    memory = projection.memory
    match section.about[1:]:
        case ("sheet", name, day):
            return memory.ledger.get(name, date.fromisoformat(day)) is None
        case ("undelivered", _, day):
            return date.fromisoformat(day) < undelivered
        case ("series" | "holdings", id_):
            lineage = projection.catalogue.lineages.get(id_)
            return lineage is None or lineage.first.expiry < undelivered
    return False


def _is_dated_before(day: date, fact: Fact) -> bool:
    return bool(fact.date < day)  # type: ignore[union-attr]


def _remember_adjustments(projection: Projection, before: date) -> None:
    history, revisions = projection.memory.history, projection.timeline.revisions
    # One that was passed on to another share stays open here: that share says when it is final.
    for each in (each for each in projection.timeline if each.ex_date <= before):
        for id_ in each.members:
            earlier = history.announcements.get(id_)  # on another venue
            ran = (
                id_ not in revisions
                or (each.runs and id_ in each.announcements)
                or bool(earlier and earlier.ran)
            )
            history.announcements[id_] = FinalAnnouncement(revisions.get(id_, 1), each.ex_date, ran)
    history.departures = [each for each in projection.timeline.departures if each.ex_date <= before]
    renames = [each for each in projection.renames() if each[0].ex_date <= before]
    projection.memory.cover.fold(before, renames)
    for adjustment, _ in renames:
        history.last_cum_date = adjustment.cum_date
        history.ex_dates.add(adjustment.ex_date)
        history.isins.update(new for old, new in adjustment.isins.items() if new != old)
        census = projection.catalogue.census[adjustment.place]
        history.standard_lots = census.standard_lots(adjustment, history.standard_lots)


def _fold_series(projection: Projection, lineage: Lineage, before: date, undelivered: date) -> None:
    memory = projection.memory
    old_sheets = [
        (name, day, sheet)
        for name, day, sheet in projection.catalogue.sheets_of(lineage, memory.ledger)
        if day < before and memory.counts(lineage.id, day, sheet)
    ]
    new_days = [
        (day, sheet) for _, day, sheet in old_sheets if sheet.has_movements and not sheet.is_folded
    ]
    final_steps = [step for step in lineage.steps if step.ex_date <= before]
    has_left = lineage.departure is not None and lineage.departure.ex_date <= before
    has_come = lineage.source is not None and lineage.since <= before
    has_moved = (has_left or has_come) and not _may_be_a_newcomers(projection, lineage, before)
    stated = [when for when in projection.statements_on(lineage) if when[0] < before]
    is_restated = stated and lineage.id in memory.pasts
    if new_days or final_steps or has_moved or is_restated:
        accounts = {account for _, sheet in new_days for account in sheet.accounts}
        is_multiplied = any(step.outcome.times != 1 for step in final_steps)
        holdings = projection.holdings(lineage, None if final_steps or stated else accounts)
        holdings.advance_through(before - ONE_DAY, then_multiply=True)
        is_late = lineage.is_late
        past = memory.pasts.setdefault(lineage.id, Past(held=is_late, source=lineage.source))
        past.before, past.departure = before, lineage.departure if has_left else None
        for account, holding in holdings.gross.items():
            past.holdings[account] = holding
            if holding == FLAT:
                del past.holdings[account]
        for day, sheet in new_days:
            past.first_moved, past.last_moved = (
                min(past.first_moved, day),
                max(past.last_moved, day),
            )
            stated += [(day, "start")] * bool(sheet.positions)
            stated += [(day, "end")] * bool(sheet.closings)
        for day, moment in stated:
            past.last_moved = max(past.last_moved, day)
            past.last_stated = max(past.last_stated, day + ONE_DAY * (moment == "end"))
        if is_multiplied:
            past.last_moved = past.last_stated = max(past.last_moved, final_steps[-1].ex_date)
        if final_steps and not is_late:
            memory.history.classes.update(classes_of(lineage, through=before))
            past.held = past.held or any(step.is_held for step in final_steps)
            past.closed_on = final_steps[-1].cum_date if final_steps[-1].outcome.closes else None
            past.carried_through = final_steps[-1].cum_date
            *retired, current = (leg for leg in lineage.legs if leg.first_day <= before)
            past.legs = (*retired, current._replace(last_day=current.contract.expiry))

    for name, day, sheet in old_sheets:
        is_undelivered = sheet.exercises and day >= undelivered
        if is_undelivered and projection.foresight.may_be_exercised(lineage, day):
            memory.ledger.sheets[name][day] = Sheet(exercises=sheet.exercises, is_folded=True)
        else:
            memory.ledger.drop(name, day)
        if sheet.has_movements and (ex_date := ex_date_in(name)):
            memory.history.named_ex_dates.add(ex_date)


def _may_be_a_newcomers(projection: Projection, lineage: Lineage, before: date) -> bool:
    """It may yet prove to be a series of the share that takes the ticker it was defined under."""
    if lineage.id in projection.memory.pasts:
        return False
    if lineage.first.listed is not None:
        return lineage.first.listed > before
    gone = None if lineage.source else lineage.departure
    return gone is not None and projection.timeline.newcomers.taken_from(gone) < date.max


def _drop_spent_sheets(projection: Projection, before: date, undelivered: date) -> None:
    """Movements that have had no effect are kept, for the day that their name becomes known."""
    ledger, catalogue = projection.memory.ledger, projection.catalogue
    has_heirs = any(
        e.departure and e.first.expiry >= undelivered for e in catalogue.lineages.values()
    )
    for name, sheets in list(ledger.sheets.items()):
        for day in [day for day in sheets if day < before]:
            expiries = [each.first.expiry for each in catalogue.ever_named(name)]
            at = SheetOf(name, day)
            is_handed = heir_of_sheet(projection.underlying, at, projection.timeline, catalogue)
            has_expired = bool(expiries) and day <= max(expiries) < undelivered
            if not sheets[day].has_movements or (not has_heirs if is_handed else has_expired):
                ledger.drop(name, day)


def _dismiss_expired(projection: Projection, undelivered: date) -> None:
    memory = projection.memory
    forgotten = memory.register.forget(
        "series", lambda fact: isinstance(fact, Series) and fact.expiry < undelivered
    )
    projection.stale.after_forgetting(map(str, forgotten))
    for id_ in forgotten:
        memory.pasts.pop(str(id_), None)
    lineages = projection.catalogue.lineages.values()
    expired = [each for each in lineages if each.first.expiry < undelivered]
    # One of its revisions may expire later, and so keep it.
    expired = [each for each in expired if each.source or each.first.id in forgotten]
    projection.stale.after_folding(expired)
    for lineage in expired:
        memory.pasts.pop(lineage.id, None)
        memory.history.classes.update(classes_of(lineage))


def _fold_inheritance(projection: Projection, before: date, undelivered: date) -> None:
    told = projection.memory.inheritance
    heirlooms = told.of(Heirloom)
    for (source, _), heirloom in heirlooms.items():
        if heirloom.since <= before:
            told.folded[source] = before
    expired = {
        (key[0], each.first_id)
        for key, each in heirlooms.items()
        if each.legs[0].contract.expiry < undelivered
    }
    living = {key[0] for key, each in heirlooms.items() if (key[0], each.first_id) not in expired}
    spent = [
        *(key for key, each in heirlooms.items() if (key[0], each.first_id) in expired),
        *(key for key, each in told.of(Opening).items() if (key[0], each.first_id) in expired),
        *(key for key, each in told.of(Undelivered).items() if each.day < undelivered),
        *(key for key, each in told.of(Quote).items() if each.price.date < before),
        *(
            key
            for key, each in told.of(Movements).items()
            if each.day < before and key[0] not in living
        ),
    ]
    for key in spent:
        told.put(key, None)


def _forget_doubts(projection: Projection, before: date) -> None:
    """An alert that becomes final may still bear on adjustments to come."""
    history, refusals = projection.memory.history, projection.memory.refusals
    for gone in history.departures:  # the contracts take these with them
        for each in list(projection.doubts_of_leaving(gone)):
            history.doubts.append(kept := each._replace(since=date.max, until=date.max))
            projection.doubts.keep(kept)
    for section, changes in projection.published.all_standing("alert"):
        for item, _, alert, _ in changes if projection.is_final(section) else ():
            assert isinstance(alert, Alert)
            key = doubts.key_of(section, item)
            projection.doubts.note(key, None)
            if (doubt := doubts.of_alert(key, alert)) and doubt.until >= before:
                history.doubts.append(doubt)
                projection.doubts.keep(doubt)
    history.doubts = [each for each in history.doubts if each.until >= before]
    for group in list(refusals.groups):
        doubt = doubts.of_refusals(group, refusals.groups[group], projection.policy)
        if doubt and doubt.until < before:
            refusals.drop(group)
            projection.stale.after_refusals([group])
