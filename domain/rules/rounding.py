"""Exact rounding, and numbers that remember how many decimals they are published with."""

from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from enum import StrEnum
from fractions import Fraction

EXACT = Context(prec=MAX_PREC)
"""For sums and products only: it never rounds, so a division could run for ever."""


class Figure(Decimal):
    """A published number. 14.00 and 14.0000 are different figures, so a change is republished."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Figure):
            return self.as_tuple() == other.as_tuple()
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = Decimal.__hash__


def figure(number: Decimal, decimals: int = 0) -> Figure:
    """The same number with at least `decimals` decimals, however it was spelled."""
    needed = -int(number.normalize(EXACT).as_tuple().exponent)
    return Figure(number.quantize(Decimal(1).scaleb(-max(needed, decimals)), context=EXACT))


class Ties(StrEnum):
    HALF_UP = "half_up"  # away from zero, so that long and short round alike
    HALF_EVEN = "half_even"
    HALF_DOWN = "half_down"


@dataclass(frozen=True, slots=True)
class Rounding:
    decimals: int
    ties: Ties = Ties.HALF_UP
    tick: Decimal | None = None
    """If set, the result is a multiple of it, shown with at least `decimals`."""

    def __call__(self, exact: Fraction | Decimal) -> Figure:
        if self.tick is not None:
            ticks = Rounding(0, self.ties)(Fraction(exact) / Fraction(self.tick))
            return figure(EXACT.multiply(ticks, self.tick), self.decimals)
        numerator, denominator = exact.as_integer_ratio()
        units, rest = divmod(abs(numerator) * 10**self.decimals, denominator)
        if 2 * rest > denominator or (2 * rest == denominator and self._lifts_a_tie(units)):
            units += 1
        return Figure(Decimal(-units if numerator < 0 else units).scaleb(-self.decimals, EXACT))

    def _lifts_a_tie(self, units: int) -> bool:
        return self.ties is Ties.HALF_UP or (self.ties is Ties.HALF_EVEN and units % 2 == 1)


def spelled(exact: Fraction | Decimal, decimals: int = 10) -> str:
    """An unrounded number for people to read: whole if it is short, else cut off with `…`."""
    scaled = Fraction(exact) * 10**decimals
    shown = Decimal(int(scaled)).scaleb(-decimals, EXACT)
    return f"{figure(shown):f}" if scaled.denominator == 1 else f"{shown:f}…"
