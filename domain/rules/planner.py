"""From announcements to adjustments: one for each ex date and venue, and whether each may run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Protocol

from ..facts import Announcement, Price
from ..outputs import Alert, Status
from .adjustment import Adjustment
from .choosing import plan_day
from .lanes import Lanes, Place
from .method import Plan
from .policy import Policy
from .pricing import in_currency, share_price_in
from .terms import Merger, Rename
from .turns import method_of
from .twins import TwinTest, near_twins

Earlier = tuple[date, str | None, Announcement]
"""With its ex date, and its venue or None for all."""


class Circumstances(Protocol):
    """What planning needs to know besides the announcements."""

    def share_price(self, day: date) -> Price | None: ...

    def took_place(self, since: date, before: date) -> bool: ...

    def is_another_series(self, isin: str, old: str, cum_date: date) -> bool: ...


@dataclass(frozen=True, slots=True)
class Planner:
    policy: Policy
    closed: date
    lanes: Lanes
    facts: Circumstances
    used_isins: frozenset[str]
    """Those that final adjustments gave out."""

    def plan(
        self, announcements: Iterable[Announcement], final: Iterable[Earlier]
    ) -> list[Adjustment]:
        groups, timeline = self.lanes.group(announcements), list[Adjustment]()
        earlier = sorted(final, key=lambda each: (each[0], each[2].id))
        for place, group in groups.items():
            idle = self._idle(place, group, groups)
            standing = [each for each in group if not each.cancelled]
            timeline.append(self._planned(idle, standing, earlier, timeline) if standing else idle)
        return [self._with_venues_left_out(each, groups) for each in timeline]

    def _with_venues_left_out(self, adjustment: Adjustment, places: Iterable[Place]) -> Adjustment:
        if not adjustment.restates_now or adjustment.is_general:
            return adjustment
        near = {at.venue for at in places if abs(at.ex_date - adjustment.ex_date).days <= 7}
        listed = self.lanes.venues_outliving(adjustment.cum_date)
        if not (left_out := sorted(venue for venue in listed - near if venue)):
            return adjustment
        id_, venues = adjustment.announcements[0], " and ".join(left_out)
        alert = adjustment.alert(
            "venue_left_out",
            f"{id_} is for {adjustment.rulebook_name}, so the series of {venues} are not adjusted. "
            'Announce it for them too, or leave out its "rulebook".',
        )
        if listed & {None, adjustment.rulebook_name}:  # its own figures are in no doubt
            alert = alert._replace(since=date.max)
        alerts = {**adjustment.alerts, venues: alert}
        return replace(adjustment, alerts=alerts, left_out=tuple(left_out))

    def _idle(
        self, place: Place, group: list[Announcement], groups: Mapping[Place, list[Announcement]]
    ) -> Adjustment:
        rulebook = self.policy.rulebook(place.venue, place.ex_date)
        days = {place.ex_date, *(each.ex_date for each in group)}
        rivals = {
            at.venue: self.policy.rulebook(at.venue, at.ex_date)
            for at, others in groups.items()
            if at.venue != place.venue
            if any(not e.cancelled and days & {at.ex_date, e.ex_date} for e in others)
        }
        is_first = place == next(at for at in groups if at.ex_date == place.ex_date)
        # An announcement for every venue reaches a series that names none through the default.
        order = sorted([place.venue, *rivals], key=lambda v: (v != self.policy.default_rulebook, v))
        return Adjustment(
            ex_date=place.ex_date,
            cum_date=rulebook.cum_date(place.ex_date),
            rulebook_name=place.venue,
            rulebook=rulebook,
            key_part=() if is_first else (place.venue,),
            rivals=tuple(each.isin_prefixes for each in rivals.values()),
            is_preferred=order[0] == place.venue,
            is_general=not any(each.rulebook for each in group if not each.cancelled),
            announcements=tuple(each.id for each in group),
            members=tuple(each.id for each in group),
            actions=_kinds(group),
            status=Status.CANCELLED,
        )

    def _planned(
        self,
        idle: Adjustment,
        standing: list[Announcement],
        earlier: list[Earlier],
        before: Sequence[Adjustment],
    ) -> Adjustment:
        currencies = self.lanes.currencies(idle.place)
        price, no_price = share_price_in(self.facts.share_price(idle.cum_date), currencies)
        test = TwinTest(idle.ex_date, idle.rulebook, price, self.facts.took_place)
        effective: dict[str, Announcement] = {}
        alerts, no_rate, needs_rate = {}, {}, []
        for given in standing:
            each, why = in_currency(given, currencies)
            twins = self._twins(given if why else each, idle, earlier, test)
            if (found := next(twins, None)) is None:
                effective[each.id], no_rate[each.id] = each, why
                # Only the ratio can do with an official K in place of the sums.
                needs_rate += [why] if why and method_of(given, idle.rulebook) != "ratio" else []
            else:
                (twins_ex_date, _, twin), suspicion = found
                since = idle.rulebook.cum_date(twins_ex_date)
                alerts[each.id] = Alert("suspected_duplicate", suspicion, since, idle.cum_date)
                if twins_ex_date == idle.ex_date and twin.id in effective:
                    effective[twin.id] = _completed(effective[twin.id], each)
            earlier.append((idle.ex_date, idle.rulebook_name, given if why else each))
        named = [each for each in standing if each.id in effective] or standing
        blocked = replace(
            idle,
            announcements=tuple(each.id for each in named),
            actions=_kinds(named),
            status=Status.BLOCKED,
            missing=tuple(alert.message for alert in alerts.values()),
            alerts=alerts,
        )
        if not effective:
            return blocked
        counted = list(effective.values())
        plan = plan_day(counted, price, idle.rulebook, self.lanes.largest_lot(idle.place))
        if needs_rate and plan.name != "close_out":
            plan = Plan(obstacles=tuple(needs_rate))
        elif plan.obstacles:  # an official K needs neither a rate nor a price
            foreign = [why for id_, why in no_rate.items() if why and not effective[id_].k]
            foreign += [no_price] if no_price and any(map(_needs_price, counted)) else []
            plan = replace(plan, obstacles=tuple(foreign) or plan.obstacles)
        recent = _just_before(idle, before)
        ids = {id_ for each in recent for id_ in each.announcements}
        told = [
            each for _, venue, each in earlier if each.id in ids and venue == idle.rulebook_name
        ]
        doubts = *plan.doubts, *near_twins(counted, told), *_same_k(counted, plan, recent)
        plan = replace(plan, doubts=doubts)
        share_price = price if any(map(_needs_price, counted)) else None
        return self._with_effect(replace(blocked, share_price=share_price), counted, plan, before)

    def _twins(
        self, later: Announcement, idle: Adjustment, earlier: Sequence[Earlier], test: TwinTest
    ) -> Iterator[tuple[Earlier, str]]:
        reach = test.reach()
        for each in (each for each in earlier if each[0] >= reach):
            ex_date, venue, twin = each
            is_same_day = ex_date == idle.ex_date or twin.ex_date == later.ex_date
            # On another day, another venue's announcement would reach a series that names none too.
            if venue in (None, idle.rulebook_name) or (not is_same_day and self._has_unnamed(idle)):
                if twin.id != later.id and (suspicion := test.suspicion(later, twin, ex_date)):
                    yield each, suspicion

    def _has_unnamed(self, adjustment: Adjustment) -> bool:
        venues = self.lanes.venues(adjustment.ex_date)
        return None in venues or not venues

    def _with_effect(
        self,
        idle: Adjustment,
        effective: Sequence[Announcement],
        plan: Plan,
        before: Sequence[Adjustment],
    ) -> Adjustment:
        moves = [each.terms for each in effective if isinstance(each.terms, Merger | Rename)]
        moves = [] if plan.name == "close_out" else moves
        # A one-for-one merger has K = 1, yet its series must deliver the other share.
        restates = not plan.changes_nothing or any(isinstance(each, Merger) for each in moves)
        isins = self._new_isins(effective, before)
        missing = [*plan.obstacles, *self._clashes(isins, idle.cum_date)]
        if len(intos := sorted({each.into for each in moves})) > 1:
            missing.append(f"the share cannot become both {' and '.join(intos)}. Cancel one.")
        if (restates or moves) and (first := next(self._awaited(idle, before), None)):
            missing.append(f"waiting for the adjustment of {first.ex_date}, which comes first.")

        if self.closed < idle.cum_date:
            status = Status.SCHEDULED
        elif missing:
            status = Status.BLOCKED
        else:
            status = Status.APPLIED if restates or moves else Status.NOT_NEEDED
        mismatches = {
            id_: idle.alert("k_mismatch", f"The official K of {id_} {how}. The official K is used.")
            for id_, how in plan.mismatches
        }
        lots = [each.standard_lot for each in effective if each.standard_lot is not None]
        return replace(
            idle,
            status=status,
            in_effect=restates or bool(moves),
            restates=restates,
            plan=plan,
            missing=tuple(missing),
            alerts={**idle.alerts, **mismatches},
            into=intos[0] if intos else None,
            is_rename=bool(moves) and all(isinstance(each, Rename) for each in moves),
            standard_lot=lots[-1] if lots else None,
            isins=isins,
            symbols={old: new for each in effective for old, new in each.symbols.items()},
            exempt=frozenset(symbol for each in effective for symbol in each.exempt_classes),
            classes={name: said for each in effective for name, said in each.classes.items()},
        )

    def _awaited(self, later: Adjustment, before: Sequence[Adjustment]) -> Iterator[Adjustment]:
        for each in before:
            if each.holds_up_later_ones and each.ex_date <= later.cum_date:
                if each.rulebook_name == later.rulebook_name or self._has_unnamed(later):
                    yield each

    def _clashes(self, isins: Mapping[str, str], cum_date: date) -> Iterator[str]:
        for old, new in isins.items():
            if new != old and self.facts.is_another_series(new, old, cum_date):
                yield (
                    f'"isins" gives {old} the ISIN {new}, which is the id of another series. '
                    "Correct the announcement, or that series."
                )

    def _new_isins(
        self, effective: Sequence[Announcement], before: Sequence[Adjustment]
    ) -> dict[str, str]:
        """An ISIN names one series: if it is given out twice, the first claim counts."""
        if not any(each.isins for each in effective):
            return {}
        ids = {each.id for each in effective}
        others = (each for each in before if each.runs and ids.isdisjoint(each.members))
        used = {isin for each in others for isin in each.isins.values()} | self.used_isins
        isins: dict[str, str] = {}
        for each in effective:
            for old, new in each.isins.items():
                if old not in isins and (new == old or new not in used):
                    isins[old] = new
                    used.add(new)
        return isins


def _kinds(announcements: Iterable[Announcement]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each.terms.kind for each in announcements if each.terms))


def _needs_price(announcement: Announcement) -> bool:
    return announcement.terms is not None and announcement.terms.needs_price


def _just_before(later: Adjustment, before: Sequence[Adjustment]) -> list[Adjustment]:
    rulebook = later.rulebook
    since = rulebook.trading_calendar.shift(later.ex_date, -rulebook.duplicate_days)
    near = (each for each in before if each.ex_date >= since and each.restates)
    return [each for each in near if each.rulebook_name == later.rulebook_name]


def _same_k(
    counted: Sequence[Announcement], plan: Plan, recent: Sequence[Adjustment]
) -> Iterator[str]:
    """A bare K on another day is no twin of terms that need a price, but may be that event."""
    for each in recent if plan.k and not any(one.distinct for one in counted) else ():
        if each.plan.k == plan.k:
            yield (
                f"Its K is also that of {each.announcements[0]} (ex {each.ex_date}), and both are "
                f'applied. Cancel one, or send {counted[0].id} with "distinct": true.'
            )


def _completed(kept: Announcement, twin: Announcement) -> Announcement:
    """Two feeds tell of one event, and each may know something that the other lacks."""
    moves_the_share = isinstance(twin.terms, Merger) and not isinstance(kept.terms, Merger)
    says_more = getattr(twin.terms, "ordinary", 0) > getattr(kept.terms, "ordinary", 0)
    return replace(
        kept,
        terms=twin.terms if moves_the_share or says_more or kept.terms is None else kept.terms,
        k=kept.k or twin.k,
        standard_lot=kept.standard_lot or twin.standard_lot,
        isins={**twin.isins, **kept.isins},
        classes={**twin.classes, **kept.classes},
        symbols={**twin.symbols, **kept.symbols},
        exempt_classes=(*kept.exempt_classes, *twin.exempt_classes),
        method=kept.method or twin.method,
        cash_in_lieu_price=kept.cash_in_lieu_price or twin.cash_in_lieu_price,
        reference_price=kept.reference_price or twin.reference_price,
    )
