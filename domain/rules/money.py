"""Sums in one currency, as another."""

from decimal import Decimal

from .rounding import EXACT

_MINOR_UNITS = {"GBX": "GBP", "GBp": "GBP", "ZAC": "ZAR", "ZAc": "ZAR", "ILA": "ILS"}


def fixed_rate(given: str, wanted: str) -> Decimal | None:
    """`wanted` for one of `given`, where no market sets it: as between pounds and pence."""
    if _MINOR_UNITS.get(given, given) != _MINOR_UNITS.get(wanted, wanted):
        return None
    return Decimal(1).scaleb(2 * ((wanted in _MINOR_UNITS) - (given in _MINOR_UNITS)))


def converted(amount: Decimal, given: str | None, wanted: str) -> Decimal | None:
    if given is None or given == wanted:
        return amount
    rate = fixed_rate(given, wanted)
    return None if rate is None else EXACT.multiply(amount, rate)
