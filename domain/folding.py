"""Moves the window on: old facts fold into opening positions, and expired series leave."""

from datetime import date
from functools import partial
from typing import Any

from .facts import MOVEMENTS, Series
from .finality import Finality, held_back
from .outputs import Status
from .projection.catalogue import classes_of
from .projection.holdings import FLAT
from .projection.projection import Projection
from .projection.strays import SHEET_REASONS
from .publications import Section
from .rules.adjustment import Adjustment
from .rules.calendar import ONE_DAY
from .state.ledger import Sheet
from .state.lineage import Lineage, Past
from .state.memory import FinalAnnouncement


def due_finality(projection: Projection) -> Finality:
    window, timeline = projection.memory.window, projection.timeline
    horizon = max(window.horizon, projection.policy.horizon(window.closed))
    dates = ((each.cum_date, each.ex_date, _waits(projection, each)) for each in timeline)
    before = max(window.final_before, held_back(horizon, dates))
    return Finality(horizon, before, tuple(a.outline for a in timeline if a.ex_date <= before))


def _waits(projection: Projection, adjustment: Adjustment) -> bool:
    """It has asked for a fact, so it must still be able to take it."""
    lacking = projection.lacking[adjustment.ex_date]
    return adjustment.status in (Status.SCHEDULED, Status.BLOCKED) or bool(lacking.awaited)


def fold(projection: Projection, finality: Finality) -> None:
    """The projection must be up to date, since what is forgotten here is never published again."""
    memory, policy = projection.memory, projection.policy
    window, horizon, before = memory.window, finality.horizon, finality.before
    if horizon > window.horizon:
        window.horizon = horizon
        for type_ in MOVEMENTS:
            memory.register.forget(type_, _dated_before(horizon))
    if before <= window.final_before:
        return
    window.final_before = before
    memory.register.forget("price", _dated_before(before))
    _remember_adjustments(projection, before)

    undelivered = policy.oldest_undelivered(before)
    for lineage in projection.catalogue.lineages.values():
        _fold_series(projection, lineage, before, undelivered)
    _drop_stray_prices(projection, before)
    _dismiss_expired(projection, undelivered)

    projection.published.forget(partial(is_final, projection))


def is_final(projection: Projection, section: Section) -> bool:
    """Whether no fact can change these outputs any more."""
    memory = projection.memory
    if section.ex_date is not None:
        return section.ex_date <= memory.window.final_before
    match section.about:
        case ("overdrawn", id_, expiry, *_):
            before, expired = memory.window.final_before, date.fromisoformat(expiry)
            gone = expired < before and memory.register.get("series", id_) is None
            return gone and expired < projection.policy.oldest_undelivered(before)
        case (reason, name, day, *_) if reason in SHEET_REASONS:
            dated = date.fromisoformat(day)
            return dated < memory.window.final_before and memory.ledger.get(name, dated) is None
    return False


def _dated_before(day: date) -> Any:
    return lambda fact: fact.date < day


def _remember_adjustments(projection: Projection, before: date) -> None:
    history, register = projection.memory.history, projection.memory.register
    for each in projection.timeline:
        for id_ in each.members if each.ex_date <= before else ():
            announcement = register.last_in_full("announcement", id_)
            assert announcement is not None
            ran = each.runs and id_ in each.announcements
            history.announcements[id_] = FinalAnnouncement(announcement.revision, each.ex_date, ran)
    renames = [each for each in projection.renames() if each[0].ex_date <= before]
    projection.memory.cover.fold(before, renames)
    for adjustment, _ in renames:
        history.last_cum_date = adjustment.cum_date
        history.ex_dates.add(adjustment.ex_date)
        history.isins.update(adjustment.isins.values())
        census = projection.catalogue.census[adjustment.ex_date]
        history.standard_lots = census.standard_lots(adjustment, history.standard_lots)


def _fold_series(projection: Projection, lineage: Lineage, before: date, undelivered: date) -> None:
    memory = projection.memory
    old_sheets = [
        (name, day, sheet)
        for name in lineage.names
        for day, sheet in memory.ledger.named(name).items()
        if day < before
    ]
    final_steps = [step for step in lineage.steps if step.ex_date <= before]
    if not old_sheets and not final_steps:
        return
    accounts = {
        account
        for _, _, sheet in old_sheets
        for account in (*sheet.positions, *sheet.tallies, *sheet.exercises)
    }
    if any(leg.times != 1 for leg in lineage.legs) and lineage.id in memory.pasts:
        accounts.update(memory.pasts[lineage.id].holdings)
    holdings = projection.holdings(lineage, accounts)
    holdings.advance_through(before - ONE_DAY)
    if accounts or final_steps:
        past = memory.pasts.setdefault(lineage.id, Past())
        past.before = before
        for account, holding in holdings.gross.items():
            past.holdings[account] = holding
            if holding == FLAT:
                del past.holdings[account]
        if final_steps:
            memory.history.classes.update(classes_of(lineage, through=before))
            past.held = past.held or any(step.is_held for step in final_steps)
            *retired, current = (leg for leg in lineage.legs if leg.first_day <= before)
            past.legs = (*retired, current._replace(last_day=current.contract.expiry))

    for name, day, sheet in old_sheets:
        leg = lineage.leg_named(name)
        counted = leg.first_day <= day <= leg.last_day and lineage.may_be_exercised(day)
        if sheet.exercises and counted and day >= undelivered:
            memory.ledger.sheets[name][day] = Sheet(exercises=sheet.exercises)  # still to deliver
        else:
            memory.ledger.drop(name, day)


def _drop_stray_prices(projection: Projection, before: date) -> None:
    """Movements in a series that nobody has defined are kept, for the day that somebody does."""
    ledger = projection.memory.ledger
    for name in ledger.sheets.keys() - projection.catalogue.by_name.keys():
        for day, sheet in list(ledger.named(name).items()):
            if day < before and not sheet.has_movements:
                ledger.drop(name, day)


def _dismiss_expired(projection: Projection, undelivered: date) -> None:
    memory = projection.memory
    known = set(map(str, memory.register.latest["series"]))
    memory.register.forget(
        "series", lambda fact: isinstance(fact, Series) and fact.expiry < undelivered
    )
    expired = known - memory.register.latest["series"].keys()
    projection.overdrawn = {
        account: left for account, ids in projection.overdrawn.items() if (left := ids - expired)
    }
    projection.stale.after_window_moved(expired)
    for id_ in expired:
        memory.pasts.pop(id_, None)
        if lineage := projection.catalogue.lineages.get(id_):
            memory.history.classes.update(classes_of(lineage))
