"""The adjustments in the window, as last planned."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from ..facts import Announcement, Price
from ..finality import PublishedAdjustment
from ..rules.adjustment import Adjustment
from ..rules.as_published import pinned
from ..rules.planner import Planner
from ..rules.policy import Policy
from ..state.memory import Memory

TWIN_REACH_DAYS = 120
"""How far before the window to look for a suspected duplicate's twin."""


class Timeline:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.adjustments: Sequence[Adjustment] = []
        self.adjusted_through = date.min
        """The last cum date of the adjustments that have run."""
        self.pins: Sequence[PublishedAdjustment] = ()
        """About to become final, as an earlier release published them."""
        self._new_isins: set[str] = set()

    def __iter__(self) -> Iterator[Adjustment]:
        return iter(self.adjustments)

    def replan(self, policy: Policy) -> None:
        window, register, history = self._memory.window, self._memory.register, self._memory.history
        to_plan, earlier = [], []
        for id_, latest in register.latest["announcement"].items():
            each = register.last_in_full("announcement", id_)
            if not isinstance(each, Announcement):
                continue
            # By id, not by date: another calendar could move a final action back into the window.
            final = history.announcements.get(each.id)
            if final is None or final.revision < each.revision:
                to_plan.append(each.called_off() if latest.cancelled else each)
            elif (window.final_before - final.ex_date).days < TWIN_REACH_DAYS:
                earlier += [] if latest.cancelled else [(final.ex_date, each)]
        planner = Planner(policy, window.closed, self._share_price, frozenset(history.isins))
        self.adjustments = pinned(planner.plan(to_plan, earlier), self.pins)
        run = [each for each in self if each.runs]
        self.adjusted_through = max((each.cum_date for each in run), default=date.min)
        self._new_isins = {isin for each in run for isin in each.isins.values()}

    def has_cum_date(self, day: date) -> bool:
        return any(each.cum_date == day for each in self)

    def is_echo(self, series_id: str) -> bool:
        """Whether this id belongs to an adjusted series, as in the exchange's list next morning."""
        history = self._memory.history
        if series_id in self._new_isins or series_id in history.isins:
            return True
        if "@" not in series_id:
            return False
        ex_dates = [*history.ex_dates, *(each.ex_date for each in self if each.runs)]
        return series_id.endswith(tuple(f"@{ex_date}" for ex_date in ex_dates))

    def _share_price(self, day: date) -> Decimal | None:
        fact = self._memory.register.get("price", (day, None))
        return fact.price if isinstance(fact, Price) and not fact.cancelled else None
