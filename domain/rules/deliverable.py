"""What a contract delivers, once that is more than its lot of one share."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

from .rounding import EXACT, Rounding, Ties, figure
from .rulebook import Rulebook

_ORDER = ("quantity", "cash_in_lieu_of", "cash")


class Line(NamedTuple):
    kind: Literal["quantity", "cash_in_lieu_of", "cash"]
    share: str | None
    amount: Decimal

    def __str__(self) -> str:
        said = {"quantity": "{0:f} {1}", "cash_in_lieu_of": "cash in lieu of {0:f} {1}"}
        return said.get(self.kind, "{0:f} in cash").format(self.amount, self.share)


Basket = tuple[Line, ...]
Parts = Iterable[tuple[str | None, Fraction]]
"""Exact amounts of each share, or with None of cash."""


def shares_in(basket: Basket | None) -> dict[str, Decimal]:
    lines = (each for each in basket or () if each.kind == "quantity")
    return {each.share: each.amount for each in lines if each.share}


def has_fraction(basket: Basket | None) -> bool:
    """One that awaits its price."""
    return any(each.kind == "cash_in_lieu_of" for each in basket or ())


def exchanged(
    basket: Basket,
    share: str,
    parts: Parts,
    rulebook: Rulebook,
    in_lieu_price: Callable[[str], Decimal | None],
) -> Basket:
    """With `parts`, rounded, in the place of that share's line."""
    lines = list[Line]()
    for each in basket:
        is_replaced = (each.kind, each.share) == ("quantity", share)
        for name, exact in parts if is_replaced else ():
            lines += _rounded(name, exact, rulebook, in_lieu_price(name) if name else None)
        lines += [each] * (not is_replaced)
    return added_up(lines, rulebook.cash_decimals)


def with_share_renamed(basket: Basket | None, old: str, new: str) -> Basket | None:
    return basket and added_up(e._replace(share=new) if e.share == old else e for e in basket)


def added_up(lines: Iterable[Line], cash_decimals: int = 2) -> Basket:
    sums: defaultdict[Line, Decimal] = defaultdict(Decimal)
    for each in lines:
        key = each._replace(amount=Decimal(0))
        sums[key] = EXACT.add(sums[key], each.amount)
    found = (
        key._replace(amount=figure(amount, cash_decimals * (key.kind == "cash")))
        for key, amount in sums.items()
        if amount
    )
    nothing = [Line("cash", None, figure(Decimal(0), cash_decimals))]
    return tuple(sorted(found, key=lambda each: _ORDER.index(each.kind)) or nothing)


def _rounded(
    share: str | None, exact: Fraction, rulebook: Rulebook, in_lieu_price: Decimal | None
) -> list[Line]:
    to_cash, finely = map(rulebook.rounding, (rulebook.cash_decimals, rulebook.leg_decimals))
    if share is None:
        return [Line("cash", None, to_cash(exact))]
    if rulebook.leg_fractions == "kept":
        return [Line("quantity", share, finely(exact))]
    if rulebook.leg_fractions == "rounded":
        return [Line("quantity", share, Rounding(0, Ties.HALF_EVEN)(exact))]
    whole, fraction = Line("quantity", share, Decimal(exact // 1)), finely(exact % 1)
    if in_lieu_price is None:
        return [whole, Line("cash_in_lieu_of", share, fraction)]
    return [whole, Line("cash", None, to_cash(EXACT.multiply(fraction, in_lieu_price)))]
