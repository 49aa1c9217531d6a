"""The adjustments in the window, as last planned."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from ..facts import Announcement, Price
from ..rules.adjustment import Adjustment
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
        self._new_isins: set[str] = set()

    def __iter__(self) -> Iterator[Adjustment]:
        return iter(self.adjustments)

    def replan(self, policy: Policy) -> None:
        window, register = self._memory.window, self._memory.register
        announcements = []
        for id_, latest in register.latest["announcement"].items():
            each = register.last_in_full("announcement", id_)
            if isinstance(each, Announcement):
                if (window.final_before - each.ex_date).days < TWIN_REACH_DAYS:
                    announcements.append(each.called_off() if latest.cancelled else each)
        isins = frozenset(self._memory.history.isins)
        planner = Planner(policy, window.closed, self._share_price, isins)
        self.adjustments = planner.plan(announcements, after=window.final_before)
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
