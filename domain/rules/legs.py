"""Follows a share's classes and baskets through its adjustments, adding those of their legs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from string import digits

from ..outputs import Status
from .adjustment import Adjustment
from .lanes import Listed
from .method import Plan

PlanShare = Callable[[str, date], Sequence[Adjustment]]
"""Another share's adjustments with ex dates after a day, under this one's venues."""


class Legs:
    def __init__(self, underlying: str, listed: Iterable[Listed], plan_share: PlanShare) -> None:
        self._underlying, self._listed, self._plan_share = underlying, set(listed), plan_share
        self.watched: set[str] = set()
        """The other shares that a basket has, or is to have."""
        self._ahead: list[tuple[str, Adjustment]] = []

    def through(self, own: Sequence[Adjustment]) -> list[Adjustment]:
        self._ahead = [(self._underlying, each) for each in own]
        self._watch((share for each in self._listed for share in each.legs), date.min)
        timeline: list[Adjustment] = []
        while self._ahead:
            day = min(each.ex_date for _, each in self._ahead)
            due = [each for each in self._ahead if each[1].ex_date == day]
            self._ahead = [each for each in self._ahead if each[1].ex_date != day]
            by_venue = {e.rulebook_name: e for share, e in due if share == self._underlying}
            for share, planned in due:
                if share != self._underlying and (leg := self._for_its_holders(share, planned)):
                    host = by_venue.get(leg.rulebook_name) or _host(leg, is_first=not by_venue)
                    by_venue[leg.rulebook_name] = _with_leg(host, share, leg)
            timeline += [self._pass(_in_turn(each, timeline)) for each in by_venue.values()]
        return timeline

    def _watch(self, shares: Iterable[str], since: date) -> None:
        for share in sorted(set(shares) - self.watched - {self._underlying}):
            self.watched.add(share)
            self._ahead += ((share, each) for each in self._plan_share(share, since))

    def _live(self, adjustment: Adjustment) -> set[Listed]:
        return {each for each in self._listed if each.since <= adjustment.cum_date < each.expiry}

    def _concerned(self, adjustment: Adjustment) -> set[Listed]:
        venues = None, adjustment.rulebook_name
        return {each for each in self._live(adjustment) if each.rulebook in venues}

    def _for_its_holders(self, share: str, leg: Adjustment) -> Adjustment | None:
        """None if no basket is the worse for leaving it out."""
        if not (leg.in_effect or leg.status is Status.BLOCKED):
            return None
        if any(share in each.legs for each in self._concerned(leg)):
            return leg
        left_out = [each.message for each in leg.alerts.values() if each.reason == "venue_left_out"]
        if left_out and any(share in each.legs for each in self._live(leg)):
            return replace(leg, in_effect=False, status=Status.BLOCKED, missing=tuple(left_out))
        return None

    def _pass(self, adjustment: Adjustment) -> Adjustment:
        """Gives it its new classes, and notes what it leaves for the next."""
        if not adjustment.in_effect:
            return adjustment
        concerned, plan = self._concerned(adjustment), adjustment.plan
        plan = replace(plan, doubts=(*plan.doubts, *_unknown_classes(adjustment, concerned)))
        adjustment = replace(adjustment, plan=plan)
        if adjustment.rulebook.roots:
            adjustment = replace(adjustment, roots_in_use=frozenset(e.symbol for e in concerned))
        moves = adjustment.rulebook.roots and plan.method and plan.method.changes_deliverable()
        self._listed -= concerned
        for each in () if adjustment.into or plan.name == "close_out" else concerned:
            legs = {*each.legs, *plan.brings}
            for share, leg in adjustment.legs.items():
                legs |= {*leg.plan.brings, leg.into or share} if share in each.legs else set()
            symbol = adjustment.root_after(each.symbol, bool(moves))
            self._listed.add(each._replace(symbol=symbol, legs=frozenset(legs)))
            self._watch(legs, adjustment.ex_date)
        return adjustment


def _unknown_classes(adjustment: Adjustment, listed: set[Listed]) -> Iterator[str]:
    """A notice names classes that a firm does not hold, so only a list with no hit is doubted."""
    known = {each.symbol.rstrip(digits) for each in listed}
    has_futures = any(each.is_future for each in listed)
    for field, names in ("symbols", adjustment.symbols), ("exempt_classes", adjustment.exempt):
        could_matter = listed and (field == "symbols" or has_futures)
        if names and could_matter and known.isdisjoint(name.rstrip(digits) for name in names):
            yield (
                f'"{field}" names {", ".join(sorted(names)[:5])}, but no series is of such a '
                "class, so it has no effect. Correct it, or the series' class."
            )


def _host(leg: Adjustment, is_first: bool) -> Adjustment:
    """For a day on which the share itself has no action."""
    return Adjustment(
        ex_date=leg.ex_date,
        cum_date=leg.cum_date,
        rulebook_name=leg.rulebook_name,
        rulebook=leg.rulebook,
        key_part=() if is_first else (leg.rulebook_name,),
        rivals=leg.rivals,
        is_preferred=leg.is_preferred,
        announcements=(),
        members=(),
        actions=(),
        status=Status.CANCELLED,
    )


def _with_leg(host: Adjustment, share: str, leg: Adjustment) -> Adjustment:
    status, plan = host.status, host.plan
    if not host.in_effect:
        status, plan = leg.status, Plan(name="basket")
    elif leg.in_effect and status is Status.APPLIED:
        status = leg.status
    named = () if host.status is Status.CANCELLED else host.announcements
    return replace(
        host,
        status=status,
        in_effect=host.in_effect or leg.in_effect,
        legs={**host.legs, share: leg} if leg.in_effect else host.legs,
        announcements=(*named, *leg.announcements),
        members=(*host.members, *leg.members),
        actions=tuple(dict.fromkeys([*(host.actions if named else ()), *leg.actions])),
        plan=replace(
            plan,
            working=(*plan.working, *(f"{share}: {line}" for line in leg.plan.working)),
            doubts=(*plan.doubts, *leg.plan.doubts),
        ),
        missing=(*host.missing, *(f"{share}, in a basket: {line}" for line in leg.missing)),
        alerts={**host.alerts, **leg.alerts},
        symbols={**leg.symbols, **host.symbols},
    )


def _in_turn(adjustment: Adjustment, before: Sequence[Adjustment]) -> Adjustment:
    """The planner has put each share's own in turn, but not one share's behind another's."""
    waiting = [each for each in before if each.holds_up_later_ones] if adjustment.runs else []
    waiting = [each for each in waiting if each.rulebook_name == adjustment.rulebook_name]
    if not waiting:
        return adjustment
    why = f"waiting for the adjustment of {waiting[0].ex_date}, which comes first."
    return replace(adjustment, status=Status.BLOCKED, missing=(*adjustment.missing, why))
