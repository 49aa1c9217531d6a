"""Whether two announcements are probably one event. They are compared by effect, not spelling."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import chain, combinations, product

from ..facts import Announcement
from .factor import own_factor
from .rulebook import Rulebook
from .terms import Bonus, Demerger, Merger, Rights, SpecialDividend, Split, Takeover, Terms

_NEAR = Fraction(1, 100)


@dataclass(frozen=True, slots=True)
class TwinTest:
    """For the announcements of one ex date and venue."""

    ex_date: date
    rulebook: Rulebook
    share_price: Decimal | None
    took_place: Callable[[date, date], bool]
    """Whether facts name a series as adjusted from about the first day, and before the second."""

    def reach(self) -> date:
        """No twin has an earlier ex date."""
        days = max(self.rulebook.duplicate_days, self.rulebook.postponement_days)
        return self.rulebook.trading_calendar.shift(self.ex_date, -days)

    def suspicion(self, later: Announcement, twin: Announcement, twins_ex_date: date) -> str | None:
        if later.distinct or not (later.terms or later.k):
            return None
        same_terms = (later.terms or later.k) == (twin.terms or twin.k)
        is_same_day = twins_ex_date == self.ex_date
        is_one = is_same_day and _can_only_be_one(later.terms, twin.terms)
        is_one = is_one or _pay_the_same(later.terms, twin.terms)
        is_one = is_one or all(isinstance(each.terms, Takeover) for each in (later, twin))
        if not (same_terms or is_one or self._same_effect(later, twin, is_same_day)):
            return None
        what = f"{later.id} has the same {'terms' if same_terms else 'effect'} as {twin.id}"
        if self._within(twins_ex_date, self.rulebook.duplicate_days):
            return (
                f"{what} (ex {twin.ex_date}), so it is a suspected duplicate and has no effect. "
                f'Cancel one, or send {later.id} with "distinct": true.'
            )
        if (
            any(_does_not_recur(each.terms) for each in (later, twin))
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
        if (shares := _shares_handed_out(one.terms)) and shares == _shares_handed_out(other.terms):
            return True
        if one.terms and other.terms:
            # Parts of one day's action may each carry its whole K.
            one, other = (replace(each, k=None) if each.k else each for each in (one, other))
        elif one.k and other.k:
            one, other = replace(one, terms=None), replace(other, terms=None)
        first, second = (own_factor(each, price, self.rulebook) for each in (one, other))
        return first is not None and first == second and first != 1

    def _within(self, day: date, trading_days: int) -> bool:
        return day >= self.rulebook.trading_calendar.shift(self.ex_date, -trading_days)


def near_twins(
    announcements: Sequence[Announcement], recent: Sequence[Announcement]
) -> Iterator[str]:
    """Of one day's that all count, and those just before: two feeds may give other figures."""
    unmarked = [each for each in announcements if each.terms and not each.distinct]
    every = chain(combinations(unmarked, 2), product(recent, unmarked))
    pairs = (pair for pair in every if _are_near(*(each.terms for each in pair)))
    if pair := next(pairs, None):
        yield (
            f"{pair[1].id} is very like {pair[0].id}, and both count. If they are one "
            f'event, cancel one. If not, send {pair[1].id} with "distinct": true.'
        )
    paid = sorted((sum_, each.id) for each in unmarked if (sum_ := _paid(each.terms)))
    if len(paid) > 2 and paid[-1][0] == sum(sum_ for sum_, _ in paid[:-1]):
        yield (
            f"{paid[-1][1]} pays the total of the day's other distributions, and all are applied. "
            'If it is their total, cancel it. If not, send it with "distinct": true.'
        )


def _can_only_be_one(one: Terms | None, other: Terms | None) -> bool:
    if isinstance(one, Merger | Demerger) and isinstance(other, type(one)):
        return one.into is not None and one.into == other.into
    return False


def _does_not_recur(terms: Terms | None) -> bool:
    """Unlike a dividend, which may be paid again within weeks."""
    return isinstance(terms, Split | Bonus | Rights | Takeover) or bool(_shares_handed_out(terms))


def _pay_the_same(one: Terms | None, other: Terms | None) -> bool:
    """One notice may leave out the ordinary dividend."""
    if isinstance(one, SpecialDividend) and isinstance(other, SpecialDividend):
        return one.amount == other.amount
    return False


def _shares_handed_out(terms: Terms | None) -> tuple[str, Fraction] | None:
    if isinstance(terms, Demerger) and terms.into and terms.new and terms.held:
        return terms.into, Fraction(terms.new) / Fraction(terms.held)
    return None


def _are_near(one: Terms | None, other: Terms | None) -> bool:
    if isinstance(one, Split | Bonus) and isinstance(other, Split | Bonus):
        first, second = one.factor(Fraction(0)), other.factor(Fraction(0))
    elif (
        isinstance(one, Demerger)
        and isinstance(other, Demerger)
        and not (one.value and other.value)
    ):
        return not (one.into and other.into)  # one feed gives the shares, and one their value
    elif {type(one), type(other)} == {Merger, Takeover}:
        return True
    elif type(one) is type(other) and _paid(one):
        first, second = _paid(one), _paid(other)
    elif isinstance(one, Rights) and isinstance(other, Rights):
        return one.into == other.into or None in (one.into, other.into)
    else:
        return False
    return abs(first - second) <= _NEAR * first


def _paid(terms: Terms | None) -> Fraction:
    if isinstance(terms, SpecialDividend):
        return Fraction(terms.amount)
    return Fraction((terms.value or 0) if isinstance(terms, Demerger) else 0)
