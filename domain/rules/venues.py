"""The built-in rulebooks. No other code names a venue; docs/rules.md has the evidence."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from .calendar import Calendar
from .rulebook import Rulebook

IDEM = Rulebook()

_EUREX_AT_FIRST = Rulebook(
    k_decimals=8,
    strike_decimals=2,
    option_lot_decimals=4,
    future_lot_decimals=4,
    cash_differential="none",
    lepo_strike=Decimal("0.01"),
    isin_prefixes=("DE",),
    renames=False,
    cum_classes=False,
    suspends_exercise=False,
    trading_calendar=Calendar(closed=("12-24", "12-31")),
)
_EUREX_WHOLE_LOTS = replace(_EUREX_AT_FIRST, option_lot_decimals=0, cash_differential="value_lost")
EUREX = replace(_EUREX_AT_FIRST, amendments=((date(2025, 11, 14), _EUREX_WHOLE_LOTS),))

RULEBOOKS: Mapping[str, Rulebook] = {"idem": IDEM, "eurex": EUREX}
DEFAULT = "idem"
