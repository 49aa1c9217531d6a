"""What one adjustment does to one series, worked out once for all the accounts that hold it."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from ..outputs import CashTerms, CumTerms, MovedTerms, SeriesDefined
from .contract import Contract
from .rounding import EXACT, Figure, figure
from .rulebook import Rulebook, cum_class
from .timeline import Adjustment

LARGEST_TERM = 10**18


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    ex_date: date
    cum_date: date
    rulebook: Rulebook
    before: Contract
    suspends_exercise: bool
    takes_effect: bool = False
    """The adjustment has run, and the series outlives its cum date."""
    after: Contract | None = None
    """None if the series does not move: it has expired, it is held, or nothing has run yet."""
    definition: SeriesDefined | None = None
    settlement_price: Decimal | None = None
    cash: CashTerms | None = None
    cum: CumTerms | None = None
    """The terms on which its unsettled deliveries are carried."""
    missing: str | None = None
    missing_if_open: str | None = None
    """Missing only if some account holds the series."""

    @property
    def is_held(self) -> bool:
        return self.takes_effect and self.after is None

    def is_undelivered(self, exercised_or_expired: date) -> bool:
        day = exercised_or_expired
        return day <= self.cum_date < self.rulebook.delivery_date(day)


def take_step(
    first_id: str, old: Contract, adjustment: Adjustment, price: Decimal | None, held: bool
) -> Step | None:
    """`price` is the series' on the cum date; `held`, whether an earlier adjustment held it."""
    rulebook, cum_date, k = adjustment.rulebook, adjustment.cum_date, adjustment.coefficient.k
    if not adjustment.in_effect or (old.listed and old.listed > cum_date):
        return None
    outlives = old.expiry > cum_date
    step = Step(
        ex_date=adjustment.ex_date,
        cum_date=cum_date,
        rulebook=rulebook,
        before=old,
        suspends_exercise=outlives and old.is_option and rulebook.suspends_exercise,
        takes_effect=outlives and adjustment.runs,
    )
    if not adjustment.runs or k is None:
        return step if outlives else None
    step = replace(step, cum=_cum_terms(step))
    if not outlives:
        return step if step.cum else None
    if held:
        return replace(step, missing=f"{old.id} is still held by an earlier adjustment.")
    new = old.restated(first_id, k, adjustment)
    if not new.lot or new.strike == 0:
        what = "strike" if new.lot else "lot"
        return replace(step, missing=f"{old.id} is held: its {what} would round to 0.")
    if max(new.lot, new.strike or 0) >= LARGEST_TERM:
        return replace(step, missing=f"{old.id} is held: its lot or strike would pass 10^18.")
    step = replace(step, after=new, settlement_price=price)
    step = replace(step, definition=_definition(step, new, k))
    if old.is_option:
        return _with_cash(step, new, k)
    return step if price is not None else replace(step, missing=_price_awaited(step))


def value_gained(old: Contract, new: Contract, k: Decimal, price: Decimal) -> Decimal:
    """What rounding the lot adds to one contract: price × (new lot × K − old lot)."""
    return EXACT.multiply(price, EXACT.subtract(EXACT.multiply(new.lot, k), old.lot))


def _with_cash(step: Step, new: Contract, k: Decimal) -> Step:
    old, rulebook = step.before, step.rulebook
    if rulebook.cash_differential == "none" or EXACT.multiply(new.lot, k) == old.lot:
        return step  # no price could make any cash due, so none is awaited
    if step.settlement_price is None:
        return replace(step, missing_if_open=_price_awaited(step))
    exact = value_gained(old, new, k, step.settlement_price)
    cash = CashTerms(
        series=new.id,
        per_contract=_per_contract(exact, rulebook),
        currency=new.currency,
        report_date=step.cum_date if rulebook.report_dated == "cum_date" else step.ex_date,
        pay_date=rulebook.pay_date(step.ex_date),
    )
    return replace(step, cash=cash) if cash.per_contract else step


def _per_contract(gained: Decimal, rulebook: Rulebook) -> Figure:
    """Positive if the long pays the short."""
    due = gained if rulebook.cash_differential == "value_lost" else gained.copy_negate()
    if rulebook.cash_rounded_per == "position":
        return figure(due, rulebook.cash_decimals)
    return rulebook.rounding(rulebook.cash_decimals)(due)


def _definition(step: Step, new: Contract, k: Decimal) -> SeriesDefined:
    old, rulebook = step.before, step.rulebook
    price = None if old.is_option else step.settlement_price
    terms = MovedTerms(
        series=new.id,
        symbol=new.symbol,
        kind=new.kind,
        lot=new.lot_figure(rulebook),
        strike=new.price_figure(new.strike, rulebook),
        price=old.scaled_price(price, k, rulebook),
        old_series=old.id,
        old_symbol=old.symbol,
        old_lot=old.lot_figure(rulebook),
        old_strike=old.price_figure(old.strike, rulebook),
        old_price=old.price_figure(price, rulebook),
    )
    return SeriesDefined(
        terms, new.isin, new.name, new.version, new.expiry, new.deliverable, new.currency
    )


def _cum_terms(step: Step) -> CumTerms | None:
    old, rulebook = step.before, step.rulebook
    # An option can be exercised on any day until it expires; a future delivers only then.
    last_chance = min(old.expiry, step.cum_date) if old.is_option else old.expiry
    if old.settlement == "cash" or not rulebook.cum_classes or not step.is_undelivered(last_chance):
        return None
    return CumTerms(
        series=old.id,
        symbol=cum_class(old.base_class(rulebook), old.version),
        kind=old.kind,
        lot=old.lot_figure(rulebook),
        strike=old.price_figure(old.strike, rulebook),
    )


def _price_awaited(step: Step) -> str:
    return (
        f"waiting for the settlement price of {step.before.id} on {step.cum_date}. "
        "Send a price fact for that series."
    )
