"""The terms of a corporate action, and the exact factor that each gives.

P is the share's last price on the cum date. Terms that do not need it are given zero.
"""

from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar, Self, get_args

from .rounding import EXACT, figure, spelled

ZERO = Decimal(0)


@dataclass(frozen=True, slots=True, kw_only=True)
class WithMoney:
    currency: str | None = None
    """Of its sums, if that is not the share's."""
    rate: Decimal | None = None
    """The share's currency for one unit of `currency`."""

    sums: ClassVar[tuple[str, ...]]

    def at_rate(self, rate: Decimal) -> Self:
        given = {name: getattr(self, name) for name in self.sums}
        sums: dict[str, Any] = {k: figure(EXACT.multiply(v, rate)) for k, v in given.items() if v}
        return replace(self, currency=None, rate=None, **sums)


@dataclass(frozen=True, slots=True)
class Split:
    old_shares: Decimal
    new_shares: Decimal

    kind: ClassVar[str] = "split"
    needs_price: ClassVar[bool] = False

    def factor(self, cum_price: Fraction) -> Fraction:
        return Fraction(self.old_shares) / Fraction(self.new_shares)

    def formula(self, cum_price: Fraction) -> str:
        return f"old / new = {self.old_shares:f} / {self.new_shares:f}"


@dataclass(frozen=True, slots=True)
class ReverseSplit(Split):
    kind: ClassVar[str] = "reverse_split"


@dataclass(frozen=True, slots=True)
class Bonus:
    """`new` free shares for every `held`."""

    held: Decimal
    new: Decimal

    kind: ClassVar[str] = "bonus"
    needs_price: ClassVar[bool] = False

    def factor(self, cum_price: Fraction) -> Fraction:
        return Fraction(self.held) / (Fraction(self.held) + Fraction(self.new))

    def formula(self, cum_price: Fraction) -> str:
        return f"held / (held + new) = {self.held:f} / ({self.held:f} + {self.new:f})"


@dataclass(frozen=True, slots=True)
class Rights(WithMoney):
    """The right to buy `new` shares at `price` for every `held`."""

    held: Decimal
    new: Decimal
    price: Decimal | None = None
    """Only an official K can do without it."""
    dividend_disadvantage: Decimal = ZERO
    into: str | None = None
    """The rights' own name, for a basket."""

    kind: ClassVar[str] = "rights"
    sums = ("price", "dividend_disadvantage")
    needs_price: ClassVar[bool] = True

    @property
    def cost(self) -> Fraction:
        return Fraction(self.price or 0) + Fraction(self.dividend_disadvantage)

    def factor(self, cum_price: Fraction) -> Fraction:
        if self.cost >= cum_price:
            return Fraction(1)  # the right is worthless
        held, new = Fraction(self.held), Fraction(self.new)
        ex_price = (held * cum_price + new * self.cost) / (held + new)
        return ex_price / cum_price

    def formula(self, cum_price: Fraction) -> str:
        p, cost, held, new = spelled(cum_price), spelled(self.cost), self.held, self.new
        if self.cost >= cum_price:
            return f"a new share costs {cost} and P is {p}, so the right is worthless: K"
        return (
            "(held × P + new × price) / (held + new) / P = "
            f"({held:f} × {p} + {new:f} × {cost}) / ({held:f} + {new:f}) / {p}"
        )


@dataclass(frozen=True, slots=True)
class SpecialDividend(WithMoney):
    """Cash paid on top of any `ordinary` dividend with the same ex date."""

    amount: Decimal
    ordinary: Decimal = ZERO

    kind: ClassVar[str] = "special_dividend"
    sums = ("amount", "ordinary")
    needs_price: ClassVar[bool] = True

    def factor(self, cum_price: Fraction) -> Fraction:
        # Options were priced with the ordinary dividend in mind: only the rest is compensated.
        expected = cum_price - Fraction(self.ordinary)
        return (expected - Fraction(self.amount)) / expected if expected > 0 else Fraction(0)

    def formula(self, cum_price: Fraction) -> str:
        p = spelled(cum_price)
        if not self.ordinary:
            return f"(P − amount) / P = ({p} − {self.amount:f}) / {p}"
        return (
            "(P − ordinary − amount) / (P − ordinary) = "
            f"({p} − {self.ordinary:f} − {self.amount:f}) / ({p} − {self.ordinary:f})"
        )


@dataclass(frozen=True, slots=True)
class Demerger(WithMoney):
    """`value` is handed out for each share; or `new` shares of `into` for every `held`."""

    value: Decimal | None = None
    held: Decimal | None = None
    new: Decimal | None = None
    into: str | None = None

    kind: ClassVar[str] = "demerger"
    sums = ("value",)
    needs_price: ClassVar[bool] = True

    def factor(self, cum_price: Fraction) -> Fraction:
        return (cum_price - Fraction(self.value or 0)) / cum_price

    def formula(self, cum_price: Fraction) -> str:
        p = spelled(cum_price)
        return f"(P − value) / P = ({p} − {self.value:f}) / {p}"


@dataclass(frozen=True, slots=True)
class Merger(WithMoney):
    """`new_shares` of `into` for `old_shares`, and `cash` for each old share."""

    old_shares: Decimal
    new_shares: Decimal
    into: str
    cash: Decimal = ZERO
    acquirer_price: Decimal | None = None

    kind: ClassVar[str] = "merger"
    sums = ("cash", "acquirer_price")
    needs_price: ClassVar[bool] = False

    def factor(self, cum_price: Fraction) -> Fraction:
        shares = Fraction(self.new_shares) / Fraction(self.old_shares)
        if self.acquirer_price:
            shares += Fraction(self.cash) / Fraction(self.acquirer_price)
        return 1 / shares

    def formula(self, cum_price: Fraction) -> str:
        if not self.cash:
            return f"old / new = {self.old_shares:f} / {self.new_shares:f}"
        return (
            "1 / (new / old + cash / acquirer's price) = "
            f"1 / ({self.new_shares:f} / {self.old_shares:f} + "
            f"{self.cash:f} / {self.acquirer_price:f})"
        )


@dataclass(frozen=True, slots=True)
class Takeover(WithMoney):
    """`cash` for each share, and nothing else. It has no factor."""

    cash: Decimal

    kind: ClassVar[str] = "takeover"
    sums = ("cash",)
    needs_price: ClassVar[bool] = False


@dataclass(frozen=True, slots=True)
class Rename:
    """The share's ticker changes, and nothing else."""

    into: str

    kind: ClassVar[str] = "rename"
    needs_price: ClassVar[bool] = False

    def factor(self, cum_price: Fraction) -> Fraction:
        return Fraction(1)

    def formula(self, cum_price: Fraction) -> str:
        return f"the share is {self.into} from now on: K"


Terms = Split | Bonus | Rights | SpecialDividend | Demerger | Merger | Takeover | Rename
KINDS: dict[str, type[Terms]] = {
    each.kind: each for each in (Split, ReverseSplit, *get_args(Terms))
}
SHAPES = (*KINDS, "whole_split", "spin_off", "merger_with_cash")
"""What a rulebook can tell apart."""


def shapes_of(terms: Terms, has_k: bool = False) -> tuple[str, ...]:
    """The most particular first."""
    if isinstance(terms, Split | Bonus) and not isinstance(terms, ReverseSplit):
        factor = terms.factor(Fraction(0))
        return ("whole_split",) * (factor.numerator == 1) + (terms.kind,)
    if isinstance(terms, Demerger) and terms.value is None and not has_k:
        return "spin_off", terms.kind
    if isinstance(terms, Merger) and terms.cash:
        return "merger_with_cash", terms.kind
    return (terms.kind,)


def lacked_for_a_factor(terms: Terms) -> str | None:
    """The field that is missing. A takeover has none that would do."""
    match terms:
        case Rights(price=None):
            return "price"
        case Demerger(value=None):
            return "value"
        case Merger(acquirer_price=None) if terms.cash:
            return "acquirer_price"
    return "k" if isinstance(terms, Takeover) else None
