"""The settings in force."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import wraps
from typing import Any

from .rulebook import Rulebook
from .venues import DEFAULT, RULEBOOKS

_OfADay = Callable[["Policy", date], date]


def _remembered(method: _OfADay) -> _OfADay:
    """Every book asks the same few questions. A policy has no hash, which `cache` would need."""

    @wraps(method)
    def answer(policy: "Policy", day: date) -> date:
        if (method, day) not in policy._dates:
            policy._dates[method, day] = method(policy, day)
        return policy._dates[method, day]

    return answer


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
    _dates: dict[tuple[object, date], date] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    def rulebook(self, name: str | None, announced: date) -> Rulebook:
        rulebook = self.rulebooks[name or self.default_rulebook]
        return rulebook.as_of(rulebook.ex_date(announced))

    @_remembered
    def horizon(self, closed: date) -> date:
        """The oldest date that a fact may carry once this session has closed."""
        calendar = self.rulebook(None, closed).trading_calendar
        return calendar.shift(calendar.on_or_before(closed), -self.window_days)

    @_remembered
    def earliest_cum_date(self, ex_date: date) -> date:
        """At any venue."""
        return min(self.rulebook(name, ex_date).cum_date(ex_date) for name in self.rulebooks)

    @_remembered
    def oldest_undelivered(self, day: date) -> date:
        """What was exercised or expired before this date has settled by `day`, at any venue."""
        editions = (rulebook.as_of(day) for rulebook in self.rulebooks.values())
        return min(each.payment_calendar.shift(day, -each.delivery_days) for each in editions)
