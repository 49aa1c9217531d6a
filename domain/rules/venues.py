"""The built-in rulebooks. No other code names a venue; docs/rules.md has the evidence."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

from .calendar import Calendar
from .rulebook import NO_RULE, Rulebook

IDEM = Rulebook()

_ELSEWHERE = Rulebook(
    strike_decimals=2, renames=False, cum_classes=False, suspends_exercise=False, isin_prefixes=()
)

_EUREX_AT_FIRST = replace(
    _ELSEWHERE,
    k_decimals=8,
    option_lot_decimals=4,
    future_lot_decimals=4,
    cash_differential="none",
    lepo_strike=Decimal("0.01"),
    isin_prefixes=("DE",),
    leg_fractions="kept",
    trading_calendar=Calendar(closed=("12-24", "12-31")),
)
_EUREX_WHOLE_LOTS = replace(_EUREX_AT_FIRST, option_lot_decimals=0, cash_differential="value_lost")
EUREX = replace(_EUREX_AT_FIRST, amendments=((date(2025, 11, 14), _EUREX_WHOLE_LOTS),))

EURONEXT = replace(_ELSEWHERE, k_decimals=8, trading_calendar=Calendar(market="ENX"))


def _in(currency: str, market: str) -> Rulebook:
    calendar = Calendar(market=market)
    return replace(
        _ELSEWHERE, currency=currency, trading_calendar=calendar, payment_calendar=calendar
    )


_OCC_AT_FIRST = replace(
    _in("USD", "XNYS"),
    methods={
        "whole_split": "multiply",
        "special_dividend": "subtract",
        **dict.fromkeys(("reverse_split", "rights", "demerger", "merger", "takeover"), "basket"),
    },
    factor_form="divisor",
    lot_fractions="held",
    leg_fractions="cash_in_lieu",
    dividend_threshold=Decimal("0.125"),
    delivers_dividends=True,
    cash_differential="none",
    roots=True,
)
OCC = replace(
    _OCC_AT_FIRST, amendments=((date(2024, 5, 28), replace(_OCC_AT_FIRST, delivery_days=1)),)
)

_NSE_AT_FIRST = replace(
    _in("INR", "XNSE"),
    methods={
        "special_dividend": "subtract",
        "demerger": "close_out",
        "merger": "close_out",
        "takeover": NO_RULE,
    },
    factor_form="divisor",
    price_decimals=2,
    tick=Decimal("0.05"),
    closes_at="share_price",
    counts_ordinary_dividends=True,
    dividend_threshold_of_price=Decimal("0.05"),
    cash_differential="none",
    delivery_days=1,
)
_NSE_AT_2_PERCENT = replace(_NSE_AT_FIRST, dividend_threshold_of_price=Decimal("0.02"))
NSE = replace(_NSE_AT_FIRST, amendments=((date(2022, 6, 28), _NSE_AT_2_PERCENT),))

ASX = replace(
    _in("AUD", "XASX"),
    methods={"whole_split": "multiply", "takeover": NO_RULE},
    needs_official_k=("rights", "demerger", "merger_with_cash"),
    factor_form="lot",
    lot_fractions="cut",
    lot_band=(Decimal(100), Decimal(102)),
    rounds_both_values=True,
    takes_acquirers_class=True,
)

RULEBOOKS: Mapping[str, Rulebook] = {
    "idem": IDEM,
    "eurex": EUREX,
    "euronext": EURONEXT,
    "occ": OCC,
    "nse": NSE,
    "asx": ASX,
}
DEFAULT = "idem"
