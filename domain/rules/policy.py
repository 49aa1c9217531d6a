"""The settings in force."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from .rulebook import Rulebook
from .venues import DEFAULT, RULEBOOKS


@dataclass(frozen=True, slots=True)
class Policy:
    """Every setting that shapes a result. The journal records it."""

    rulebooks: Mapping[str, Rulebook] = field(default_factory=lambda: dict(RULEBOOKS))
    default_rulebook: str = DEFAULT
    window_days: int = 10
    """Facts are taken up to so many trading days behind the latest closed session."""
    marker_lead_days: int = 1
    """A marker may be dated so many days after the clock."""
    overrides: Mapping[str, Any] = field(default_factory=dict)
    """The user's tables, from which `rulebooks` was made. Only they are stored, so that a later
    release's built-in rules apply."""
    _horizons: dict[date, date] = field(default_factory=dict, init=False, compare=False, repr=False)
    """Every book asks at each close."""

    def rulebook(self, name: str | None, announced: date) -> Rulebook:
        rulebook = self.rulebooks[name or self.default_rulebook]
        return rulebook.as_of(rulebook.ex_date(announced))

    def horizon(self, closed: date) -> date:
        """The oldest date that a fact may carry once this session has closed."""
        if closed not in self._horizons:
            calendar = self.rulebook(None, closed).trading_calendar
            self._horizons[closed] = calendar.shift(
                calendar.on_or_before(closed), -self.window_days
            )
        return self._horizons[closed]

    def earliest_cum_date(self, ex_date: date) -> date:
        """At any venue."""
        return min(self.rulebook(name, ex_date).cum_date(ex_date) for name in self.rulebooks)

    def oldest_undelivered(self, day: date) -> date:
        """What was exercised or expired before this date has settled by `day`, at any venue."""
        editions = (rulebook.as_of(day) for rulebook in self.rulebooks.values())
        return min(each.payment_calendar.shift(day, -each.delivery_days) for each in editions)
