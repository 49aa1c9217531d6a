"""How far a book's window may move at a close: no further than what it still waits for."""

from collections.abc import Iterator
from datetime import date

from .finality import EARLY_LISTING_DAYS, IN_LIEU_DAYS, Finality, held_back
from .handover import Expected, Heirloom
from .outputs import Status
from .projection import doubts
from .projection.projection import Projection
from .rules.adjustment import Adjustment
from .rules.calendar import ONE_DAY
from .rules.deliverable import has_fraction


def due_finality(projection: Projection) -> Finality:
    window, timeline = projection.memory.window, projection.timeline
    horizon = max(window.horizon, projection.policy.horizon(window.closed))
    dates = [(each.cum_date, each.ex_date, _waits(projection, each)) for each in timeline]
    for since in _unsettled_arrivals(projection):
        dates.append((projection.policy.earliest_cum_date(since), since, True))
    if len(projection.catalogue.lineages) > 1:
        dates += ((day, day + ONE_DAY, True) for day in _days_awaiting_an_action(projection))
    before = max(window.final_before, held_back(horizon, dates))
    return Finality(horizon, before, tuple(a.outline for a in timeline if a.ex_date <= before))


def _unsettled_arrivals(projection: Projection) -> Iterator[date]:
    """The ex dates of contracts that are yet to come, or whose fraction is yet to be priced."""
    told, closed = projection.memory.inheritance, projection.memory.window.closed
    yield from (each.since for each in told.of(Expected).values())
    for each in told.of(Heirloom).values():
        if (closed - each.since).days <= IN_LIEU_DAYS:
            if has_fraction(each.legs[-1].contract.basket):
                yield each.since


def _days_awaiting_an_action(projection: Projection) -> Iterator[date]:
    """On which a name fits several series, and one may yet prove to be the listing of another."""
    memory = projection.memory
    for doubt in projection.doubts.caused_by("ambiguous_series"):
        name, day = doubt.cause[1], doubt.since
        is_recent = (memory.window.closed - day).days <= EARLY_LISTING_DAYS
        if is_recent and not projection.is_dismissed(doubts.code_of(doubt)):
            rivals = (each for each in projection.catalogue.named(name, day) if not each.source)
            if any(not e.first.listed and memory.first_moved(e.id) > day for e in rivals):
                yield day


def _waits(projection: Projection, adjustment: Adjustment) -> bool:
    """It has asked for a fact, so it must still be able to take it."""
    if adjustment.status in (Status.SCHEDULED, Status.BLOCKED):
        return True
    is_recent = (projection.memory.window.closed - adjustment.ex_date).days <= IN_LIEU_DAYS
    if is_recent and projection.catalogue.census[adjustment.place].unpriced:
        return True
    return bool(projection.lacking[adjustment.place].awaited)
