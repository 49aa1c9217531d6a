"""K: from the announcements of one ex date and the share's last price."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import prod

from ..facts import Announcement
from .method import Plan
from .rounding import spelled
from .rulebook import Rulebook
from .terms import ZERO, Rights, Terms

LARGEST_K = 10**12


def work_out(
    announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
) -> Plan:
    rounded = rulebook.rounding(rulebook.k_decimals)
    cum_price = Fraction(share_price or 0)
    factors, working, obstacles, mismatches = [], [], [], []
    for each in announcements:
        terms = _as_counted(each.terms, rulebook)
        if terms is not None and terms.needs_price and share_price is None:
            terms = None
        if each.k is not None:
            factors.append(Fraction(each.k))
            working.append(f"{each.id}: official K = {each.k:f}")
            if terms is not None and (ours := rounded(terms.factor(cum_price))) != rounded(each.k):
                mismatches.append((each.id, f"is {each.k:f}, but its terms give {ours:f}"))
        elif terms is None:
            obstacles.append(_awaited(each, rulebook))
        else:
            factors.append(factor := terms.factor(cum_price))
            working.append(f"{each.id}: {terms.formula(cum_price)} = {spelled(factor)}")
            if factor <= 0:
                obstacles.append(_refused(f"{each.id} leaves the share with no value"))
    k = None
    if not obstacles:
        exact = prod(factors, start=Fraction(1))
        if 0 < rounded(exact) <= LARGEST_K:
            k = rounded(exact)
            product = " × ".join(map(spelled, factors))
            working.append(f"K = {product}, to {rulebook.k_decimals} decimals = {k:f}")
        else:
            obstacles.append(_refused("it rounds to 0" if exact < 1 else "it is above 10^12"))
    return Plan(
        k=k,
        working=tuple(working),
        obstacles=tuple(dict.fromkeys(obstacles)),
        mismatches=tuple(mismatches),
    )


def _as_counted(terms: Terms | None, rulebook: Rulebook) -> Terms | None:
    if isinstance(terms, Rights) and not rulebook.counts_dividend_disadvantage:
        return replace(terms, dividend_disadvantage=ZERO)
    return terms


def _awaited(announcement: Announcement, rulebook: Rulebook) -> str:
    if announcement.terms is None:
        return f'waiting for K. Send a revision of {announcement.id} with "terms" or "k".'
    cum_date = rulebook.cum_date(announcement.ex_date)
    return f'waiting for the share\'s last price of {cum_date}. Send a price fact without "series".'


def _refused(why: str) -> str:
    return f"K is refused: {why}. Correct the announcement or the share's price."
