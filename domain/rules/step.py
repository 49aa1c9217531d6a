"""What one adjustment does to one series, worked out once for all the accounts that hold it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ..outputs import CashTerms, ClosingTerms, CumTerms, MovedTerms, SeriesDefined
from .adjustment import Adjustment
from .contract import Contract
from .lanes import Place
from .method import Method, Outcome
from .rounding import Figure
from .rulebook import Rulebook, cum_class

LARGEST_TERM = 10**18


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    ex_date: date
    cum_date: date
    venue: str
    rulebook: Rulebook
    before: Contract
    first_name: str
    """The id under which the series was listed."""
    carried_through: date
    """Deliveries up to this day were carried by an earlier adjustment."""
    suspends_exercise: bool
    method: Method | None = None
    """None unless the adjustment has run, and the series outlives its cum date."""
    settlement_price: Decimal | None = None
    outcome: Outcome = field(default_factory=Outcome)
    definition: SeriesDefined | None = None
    cash: CashTerms | None = None
    closing: ClosingTerms | None = None
    cum: CumTerms | None = None
    """The terms on which its unsettled deliveries are carried."""

    @property
    def place(self) -> Place:
        return Place(self.ex_date, self.venue)

    @property
    def currency(self) -> str:
        return self.before.currency or self.rulebook.currency

    @property
    def takes_effect(self) -> bool:
        return self.method is not None

    @property
    def after(self) -> Contract | None:
        """None if the series does not move: it has expired, it is held, or nothing has run yet."""
        return self.outcome.successor

    @property
    def is_held(self) -> bool:
        return self.outcome.held is not None

    def is_undelivered(self, exercised_or_expired: date) -> bool:
        day = exercised_or_expired
        return self.carried_through < day <= self.cum_date < self.rulebook.delivery_date(day)

    def missing(self, is_open: bool) -> str | None:
        """`is_open` tells whether any account holds the series."""
        awaits = self.outcome.awaits_price
        if awaits == "of_the_share":
            return (
                f"{self.before.id} is waiting for the share's last price of {self.cum_date}. "
                'Send a price fact without "series".'
            )
        if awaits == "fair_value":
            said = f"waiting for the fair value of {self.before.id}. Send a fair_value fact for it."
            return said if is_open else None
        if awaits == "always" or (awaits and is_open):
            return (
                f"waiting for the settlement price of {self.before.id} on {self.cum_date}. "
                "Send a price fact for that series."
            )
        return self.outcome.held and f"{self.before.id} is {self.outcome.held}."

    def explained(self) -> Iterator[str]:
        old, new = self.before, self.after
        if self.method is None:
            yield f"{old.id} expired on {old.expiry}, so it is not adjusted."
        elif self.outcome.closes:
            yield f"series: {old.id} is closed out"
            yield from self.method.explain(old, self.outcome, self.settlement_price, self.rulebook)
        elif new is not None:
            yield f"series: {old.id} in {old.symbol} → {new.id} in {new.symbol}"
            yield from self.method.explain(old, self.outcome, self.settlement_price, self.rulebook)
            if new.basket or old.basket:
                before, after = (" + ".join(map(str, each.delivers())) for each in (old, new))
                yield f"a contract delivers: {before} → {after}"
        if missing := self.missing(is_open=True):
            yield missing


class Before(NamedTuple):
    """A series as it stands at a cum close."""

    lineage_id: str
    first_name: str
    contract: Contract
    names: tuple[str, ...] = ()
    price: Decimal | None = None
    fair_value: Decimal | None = None
    held: bool = False
    """By an earlier adjustment."""
    carried_through: date = date.min


def take_step(before: Before, adjustment: Adjustment) -> Step | None:
    rulebook, cum_date = adjustment.rulebook, adjustment.cum_date
    old, price = before.contract, before.price
    if not adjustment.touches(old):
        return None
    old = old if old.currency else replace(old, currency=rulebook.currency)
    method = adjustment.method_for(old)
    outlives = old.expiry > cum_date
    step = Step(
        ex_date=adjustment.ex_date,
        cum_date=cum_date,
        venue=adjustment.rulebook_name,
        rulebook=rulebook,
        before=old,
        first_name=before.first_name,
        carried_through=before.carried_through,
        suspends_exercise=outlives and old.is_option and rulebook.suspends_exercise,
    )
    if not adjustment.runs or method is None:
        return step if outlives else None
    step = replace(step, cum=_cum_terms(step))
    if not outlives:
        return step if step.cum else None
    if before.held:
        outcome = Outcome(held="still held by an earlier adjustment")
    else:
        renamed = adjustment.renamed(before.lineage_id, old, before.names)
        method = method.at_fair_value(before.fair_value)
        outcome = _within_bounds(method.restate(old, renamed, price, rulebook))
    if (new := outcome.successor) is not None:
        outcome = replace(outcome, successor=(new := adjustment.labelled(old, new)))
    step = replace(step, method=method, outcome=outcome, settlement_price=price)
    if new is None:
        return replace(step, closing=_closing_terms(step, adjustment.pay_date))
    return replace(step, definition=_definition(step, new), cash=_cash_terms(step, new))


def _within_bounds(outcome: Outcome) -> Outcome:
    if (new := outcome.successor) is None:
        return outcome
    if new.lot <= 0 or (new.strike is not None and new.strike <= 0):
        return Outcome(held=f"held: its {'strike' if new.lot > 0 else 'lot'} would round to 0")
    if max(new.strike or 0, new.lot, *(each.amount for each in new.delivers())) >= LARGEST_TERM:
        return Outcome(held="held: its lot or strike would pass 10^18")
    return outcome


def _cash_terms(step: Step, new: Contract) -> CashTerms | None:
    if not step.outcome.cash:
        return None
    return CashTerms(
        series=new.id,
        per_contract=step.outcome.cash,
        currency=step.currency,
        report_date=step.cum_date if step.rulebook.report_dated == "cum_date" else step.ex_date,
        pay_date=step.rulebook.pay_date(step.ex_date),
        rulebook=step.venue,
    )


def _closing_terms(step: Step, pay_date: date) -> ClosingTerms | None:
    price, cash = step.outcome.price, step.outcome.cash
    if price is None or cash is None:
        return None
    received = Figure(cash.copy_negate() if cash else cash)
    return ClosingTerms(
        step.before.id, step.before.symbol, price, received, step.currency, pay_date, step.venue
    )


def _definition(step: Step, new: Contract) -> SeriesDefined:
    old, rulebook = step.before, step.rulebook
    terms = MovedTerms(
        series=new.id,
        symbol=new.symbol,
        kind=new.kind,
        lot=new.lot_figure(rulebook),
        strike=new.price_figure(new.strike, rulebook),
        price=step.outcome.price,
        old_series=old.id,
        old_symbol=old.symbol,
        old_lot=old.lot_figure(rulebook),
        old_strike=old.price_figure(old.strike, rulebook),
        old_price=old.price_figure(None if old.is_option else step.settlement_price, rulebook),
        rulebook=step.venue,
        basket=new.basket,
        times=step.outcome.times,
    )
    return SeriesDefined(
        terms,
        new.isin,
        new.name,
        new.version,
        new.expiry,
        new.deliverable,
        step.currency,
        step.outcome.times,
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
        rulebook=step.venue,
    )
