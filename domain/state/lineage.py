"""A series through all its adjustments."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ..rules.adjustment import Adjustment
from ..rules.calendar import ONE_DAY
from ..rules.contract import Contract
from ..rules.step import Step, take_step
from .ledger import Ledger

Holding = tuple[int, int, bool]
"""Long and short as counted so far, and whether they are to be netted."""


class Leg(NamedTuple):
    """One version of a series, and the days on which facts may name it."""

    contract: Contract
    first_day: date
    last_day: date
    times: int = 1
    """Its contracts for each one of the version before."""


@dataclass(slots=True)
class Past:
    """All that is kept of a series from the days that have left the window."""

    before: date = date.min
    """Facts dated earlier are already part of `holdings`."""
    holdings: dict[str, Holding] = field(default_factory=dict)
    legs: tuple[Leg, ...] = ()
    """Empty until an adjustment of the series has left the window."""
    held: bool = False


@dataclass(frozen=True, slots=True)
class Lineage:
    id: str
    legs: tuple[Leg, ...]
    steps: tuple[Step, ...]
    """One for each adjustment in the window that touches the series."""

    @property
    def first(self) -> Contract:
        return self.legs[0].contract

    @property
    def names(self) -> Iterator[str]:
        return (name for leg in self.legs for name in leg.contract.names)

    def leg_named(self, name: str) -> Leg:
        return next(leg for leg in self.legs if name in leg.contract.names)

    def may_be_exercised(self, day: date) -> bool:
        suspended = any(step.suspends_exercise and step.cum_date == day for step in self.steps)
        return self.first.is_option and not suspended


def trace(listed: Contract, past: Past, timeline: Iterable[Adjustment], ledger: Ledger) -> Lineage:
    legs = list(past.legs or [Leg(listed, date.min, listed.expiry)])
    steps, held = [], past.held
    for adjustment in timeline:
        old = legs[-1].contract
        price = settlement_price(old, adjustment.cum_date, ledger) if adjustment.runs else None
        if step := take_step(listed.id, old, adjustment, price, held):
            steps.append(step)
            held = held or step.is_held
            if step.after is not None:
                legs[-1] = legs[-1]._replace(last_day=step.cum_date)
                legs.append(
                    Leg(step.after, step.cum_date + ONE_DAY, old.expiry, step.outcome.times)
                )
    return Lineage(listed.id, tuple(legs), tuple(steps))


def settlement_price(contract: Contract, day: date, ledger: Ledger) -> Decimal | None:
    """Under its id or its ISIN: the higher revision counts, and then the id."""
    sheets = (ledger.get(name, day) for name in contract.names)
    prices = (sheet.price for sheet in sheets if sheet and sheet.price)
    best = max(prices, key=lambda price: price.revision, default=None)
    return None if best is None or best.cancelled else best.price
