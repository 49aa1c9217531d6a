"""From announcements to adjustments: one for each ex date, each knowing whether it may run."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from ..facts import Announcement
from ..methods import METHODS
from ..outputs import Alert, Status
from .adjustment import Adjustment
from .method import Plan
from .policy import Policy
from .rulebook import Rulebook
from .terms import Merger


@dataclass(frozen=True, slots=True)
class Planner:
    policy: Policy
    closed: date
    share_price: Callable[[date], Decimal | None]
    used_isins: frozenset[str]
    """Those that adjustments now out of the window gave out."""

    def plan(
        self, announcements: Iterable[Announcement], final: Iterable[tuple[date, Announcement]]
    ) -> list[Adjustment]:
        """In date order. `final` has those that are past changing, with their ex dates."""
        by_ex_date = defaultdict(list)
        for each in sorted(announcements, key=lambda each: each.id):
            by_ex_date[self._rulebook(each).ex_date(each.ex_date)].append(each)
        timeline: list[Adjustment] = []
        earlier = sorted(final, key=lambda each: (each[0], each[1].id))
        for ex_date, group in sorted(by_ex_date.items()):
            duplicates = {}
            for each in group:
                if not each.cancelled:
                    if twin := self._twin(each, ex_date, earlier):
                        duplicates[each.id] = _suspicion(each, twin)
                    earlier.append((ex_date, each))
            timeline.append(self._adjustment(ex_date, group, duplicates, timeline))
        return timeline

    def _rulebook(self, announcement: Announcement) -> Rulebook:
        return self.policy.rulebook(announcement.rulebook, announcement.ex_date)

    def _rulebook_name(self, announcement: Announcement) -> str:
        return announcement.rulebook or self.policy.default_rulebook

    def _twin(
        self, later: Announcement, ex_date: date, earlier: Sequence[tuple[date, Announcement]]
    ) -> Announcement | None:
        if later.distinct or (what := later.terms or later.k) is None:
            return None
        rulebook = self._rulebook(later)
        since = rulebook.trading_calendar.shift(ex_date, -rulebook.duplicate_days)
        twins = (each for day, each in earlier if day >= since and (each.terms or each.k) == what)
        return next(twins, None)

    def _adjustment(
        self,
        ex_date: date,
        group: Sequence[Announcement],
        duplicates: Mapping[str, str],
        before: Sequence[Adjustment],
    ) -> Adjustment:
        standing = [each for each in group if not each.cancelled]
        effective = [each for each in standing if each.id not in duplicates]
        named = effective or standing or group
        rulebook = self._rulebook(named[0])
        idle = Adjustment(
            ex_date=ex_date,
            cum_date=rulebook.cum_date(ex_date),
            rulebook_name=self._rulebook_name(named[0]),
            rulebook=rulebook,
            announcements=tuple(each.id for each in named),
            members=tuple(each.id for each in group),
            actions=tuple(dict.fromkeys(each.terms.kind for each in named if each.terms)),
            status=Status.BLOCKED if standing else Status.CANCELLED,
            missing=tuple(duplicates.values()),
            alerts={id_: Alert("suspected_duplicate", why) for id_, why in duplicates.items()},
        )
        return self._with_effect(idle, effective, before) if effective else idle

    def _with_effect(
        self, idle: Adjustment, effective: Sequence[Announcement], before: Sequence[Adjustment]
    ) -> Adjustment:
        terms = [each.terms for each in effective if each.terms is not None]
        priced = any(each.needs_price for each in terms)
        share_price = self.share_price(idle.cum_date) if priced else None
        plan = _plan(effective, share_price, idle.rulebook)
        into = next((each.into for each in terms if isinstance(each, Merger)), None)
        # A one-for-one merger has K = 1, yet its series must deliver the other share.
        in_effect = not plan.changes_nothing or into is not None
        missing = list(plan.obstacles)
        if len({self._rulebook_name(each) for each in effective}) > 1:
            missing.append("its announcements name different rulebooks. Correct one of them.")
        if in_effect and (first := next((a for a in before if a.holds_up_later_ones), None)):
            missing.append(f"waiting for the adjustment of {first.ex_date}, which comes first.")

        if self.closed < idle.cum_date:
            status = Status.SCHEDULED
        elif missing:
            status = Status.BLOCKED
        else:
            status = Status.APPLIED if in_effect else Status.NOT_NEEDED
        mismatches = {
            id_: Alert("k_mismatch", f"The official K of {id_} {how}. The official K is used.")
            for id_, how in plan.mismatches
        }
        lots = [each.standard_lot for each in effective if each.standard_lot is not None]
        return replace(
            idle,
            status=status,
            in_effect=in_effect,
            plan=plan,
            share_price=share_price,
            missing=tuple(missing),
            alerts={**idle.alerts, **mismatches},
            into=into,
            standard_lot=lots[-1] if lots else None,
            isins=self._new_isins(effective, before),
            classes={name: said for each in effective for name, said in each.classes.items()},
        )

    def _new_isins(
        self, effective: Sequence[Announcement], before: Sequence[Adjustment]
    ) -> dict[str, str]:
        """An ISIN names one series: if it is given out twice, the first claim counts."""
        used = {isin for each in before if each.runs for isin in each.isins.values()}
        isins: dict[str, str] = {}
        for each in effective:
            for old, new in each.isins.items():
                if new not in used and new not in self.used_isins and old not in isins:
                    isins[old] = new
                    used.add(new)
        return isins


def _plan(
    announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
) -> Plan:
    kinds = (each.terms.kind if each.terms else None for each in announcements)
    name, *others = sorted(set(map(rulebook.method_for, kinds)))
    if others:
        why = f"its announcements need different methods: {', '.join([name, *others])}."
        return Plan(obstacles=(f"{why} Give each an ex date of its own, or cancel one.",))
    return METHODS[name].plan(announcements, share_price, rulebook)


def _suspicion(later: Announcement, twin: Announcement) -> str:
    return (
        f"{later.id} has the same terms as {twin.id} (ex {twin.ex_date}), so it is a suspected "
        f'duplicate and has no effect. Cancel one, or send {later.id} with "distinct": true.'
    )
