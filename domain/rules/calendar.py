"""Business days."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache

import holidays

ONE_DAY = timedelta(days=1)
SATURDAY = 5


@cache
def _holidays(market: str, year: int) -> frozenset[date]:
    return frozenset(holidays.financial_holidays(market, years=year))


@dataclass(frozen=True, slots=True)
class Calendar:
    """Open on weekdays, except on its market's holidays and the days named.

    A day is named as `08-15` for every year, or as `2027-05-03` for one.
    """

    closed: tuple[str, ...] = ()
    open: tuple[str, ...] = ()
    """Days that are open although the market or `closed` says otherwise."""
    market: str = "XECB"
    """As the `holidays` package knows it. This one is TARGET."""

    def is_open(self, day: date) -> bool:
        names = {day.isoformat(), day.isoformat()[5:]}
        if not names.isdisjoint(self.open):
            return True
        if day.weekday() >= SATURDAY or day in _holidays(self.market, day.year):
            return False
        return names.isdisjoint(self.closed)

    def on_or_after(self, day: date) -> date:
        return self.shift(day - ONE_DAY, 1)

    def on_or_before(self, day: date) -> date:
        return day if self.is_open(day) else self.shift(day, -1)

    def shift(self, day: date, open_days: int) -> date:
        """The date so many open days later, or earlier if negative."""
        return _shift(self, day, open_days)


@lru_cache(maxsize=1 << 14)
def _shift(calendar: Calendar, day: date, open_days: int) -> date:
    step = ONE_DAY if open_days > 0 else -ONE_DAY
    for _ in range(abs(open_days)):
        day += step
        while not calendar.is_open(day):
            day += step
    return day


TARGET = Calendar()
# The `holidays` package has an XMIL calendar too, but it lacks these three days before 2023.
BORSA_ITALIANA = Calendar(closed=("08-15", "12-24", "12-31"))
