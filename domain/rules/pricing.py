"""Brings a day's terms and the share's price into the currency of its series."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from ..facts import Announcement, Price
from .money import converted, fixed_rate
from .terms import Merger, WithMoney


def in_currency(
    announcement: Announcement, currencies: Sequence[str]
) -> tuple[Announcement, str | None]:
    """With its sums converted; or without its terms, and why."""
    terms = announcement.terms
    if not isinstance(terms, WithMoney) or terms.currency is None:
        return announcement, None
    if not any(getattr(terms, name) for name in terms.sums):
        return announcement, None
    given, wanted = terms.currency, " and ".join(currencies)
    fixed = fixed_rate(given, wanted) if currencies else terms.rate or Decimal(1)
    if len(currencies) > 1:
        why = f"its series are in {wanted}. Send it for each venue, or correct the series"
    elif (rate := terms.rate or fixed) is None:
        why = f'its series are in {wanted}. Give its "rate": {wanted} for one {given}'
    elif fixed not in (None, rate):
        why = f'one {given} is {fixed:f} {wanted}, not {rate:f}. Leave out its "rate"'
    else:
        return replace(announcement, terms=terms.at_rate(rate)), None
    # With an official K no rate is needed, and a merger must still move its series.
    kept = terms if announcement.k and isinstance(terms, Merger) else None
    return replace(announcement, terms=kept), f"{announcement.id} is in {given}, and {why}."


def share_price_in(
    price: Price | None, currencies: Sequence[str]
) -> tuple[Decimal | None, str | None]:
    if price is None or price.currency is None or not currencies:
        return None if price is None else price.price, None
    wanted = " and ".join(currencies)
    if (amount := converted(price.price, price.currency, wanted)) is not None:
        return amount, None
    return None, (
        f"the share's price of {price.date} is in {price.currency}, and its series are in "
        f"{wanted}. Correct the price, or the series' currency."
    )
