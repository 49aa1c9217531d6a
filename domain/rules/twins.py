"""Whether two announcements are probably one event. They are compared by effect, not spelling."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from ..facts import Announcement
from .factor import own_factor
from .rulebook import Rulebook
from .terms import Bonus, Rights, Split


@dataclass(frozen=True, slots=True)
class TwinTest:
    """For the announcements of one ex date and venue."""

    ex_date: date
    rulebook: Rulebook
    share_price: Decimal | None
    took_place: Callable[[date, date], bool]
    """Whether facts name a series as adjusted from about the first day, and before the second."""

    def suspicion(self, later: Announcement, twin: Announcement, twins_ex_date: date) -> str | None:
        if later.distinct or not (later.terms or later.k):
            return None
        same_terms = (later.terms or later.k) == (twin.terms or twin.k)
        is_same_day = twins_ex_date == self.ex_date
        if not (same_terms or self._same_effect(later, twin, is_same_day)):
            return None
        what = f"{later.id} has the same {'terms' if same_terms else 'effect'} as {twin.id}"
        if self._within(twins_ex_date, self.rulebook.duplicate_days):
            return (
                f"{what} (ex {twin.ex_date}), so it is a suspected duplicate and has no effect. "
                f'Cancel one, or send {later.id} with "distinct": true.'
            )
        if (
            any(isinstance(each.terms, Split | Bonus | Rights) for each in (later, twin))
            and self._within(twins_ex_date, self.rulebook.postponement_days)
            and not self.took_place(twins_ex_date, self.ex_date)
        ):
            return (
                f"{what} (ex {twin.ex_date}), so it may be that action, postponed, and has no "
                f'effect. If it is, cancel {twin.id}. Else send {later.id} with "distinct": true.'
            )
        return None

    def _same_effect(self, one: Announcement, other: Announcement, is_same_day: bool) -> bool:
        price = self.share_price if is_same_day else None
        if one.terms and other.terms:
            # Parts of one day's action may each carry its whole K.
            one, other = replace(one, k=None), replace(other, k=None)
        elif one.k and other.k:
            one, other = replace(one, terms=None), replace(other, terms=None)
        first, second = (own_factor(each, price, self.rulebook) for each in (one, other))
        return first is not None and first == second and first != 1

    def _within(self, day: date, trading_days: int) -> bool:
        return day >= self.rulebook.trading_calendar.shift(self.ex_date, -trading_days)
