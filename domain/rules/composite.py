"""Methods that are made of others. No rulebook names them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from .contract import Contract
from .deliverable import with_share_renamed
from .method import Method, Outcome
from .rounding import Figure
from .rulebook import Rulebook


@dataclass(frozen=True)
class InTurn(Method):
    """One day's methods, each on the terms that the last has left, under one new version."""

    methods: Sequence[Method]

    def changes_deliverable(self) -> bool:
        return any(each.changes_deliverable() for each in self.methods)

    def in_a_basket(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        on_its_leg = OnLegs([(old.deliverable, each) for each in self.methods])
        return on_its_leg.restate(old, renamed, price, rulebook)

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        whole = Outcome.of(renamed, old.price_figure(price, rulebook))
        for _, _, _, each in self._turns(old, renamed, price, rulebook):
            if each.successor is None:
                return each
            cash = (whole.cash or 0) + (each.cash or 0) * whole.times
            whole = replace(
                each,
                times=whole.times * each.times,
                cash=Figure(cash) if cash else None,
                awaits_price=whole.awaits_price or each.awaits_price,
            )
        return whole

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        for method, before, its_price, each in self._turns(old, old, price, rulebook):
            if each.successor and not before.basket:
                yield from method.explain(before, each, its_price, rulebook)

    def _turns(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[tuple[Method, Contract, Decimal | None, Outcome]]:
        for method in (each for each in self.methods if not each.passes_by(old)):
            restate = method.in_a_basket if old.basket else method.restate
            outcome = restate(old, renamed, price, rulebook)
            yield method, old, price, outcome
            if (new := outcome.successor) is None:
                return
            old, renamed = replace(old, lot=new.lot, strike=new.strike, basket=new.basket), new
            price = outcome.price if not old.is_option else price and price / outcome.times


@dataclass(frozen=True)
class OnLegs(Method):
    """For a series that delivers a basket: each share's action restates its own leg."""

    legs: Sequence[tuple[str, Method]]

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        outcome = Outcome.of(renamed, old.price_figure(price, rulebook))
        for share, method in self.legs:
            if (new := outcome.successor) is not None and not method.passes_by(old):
                so_far = replace(old, basket=new.delivers(), deliverable=share)
                outcome = method.in_a_basket(so_far, new, price, rulebook)
        return outcome

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        shares = " and ".join(dict(self.legs))
        yield f"only the leg of {shares} is restated: lot, strike and price stay"


@dataclass(frozen=True)
class Renaming(Method):
    """The share's ticker changes, and at most the class with it. It makes no version."""

    into: str

    def in_a_basket(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        basket = with_share_renamed(old.delivers(), old.deliverable, self.into) or ()
        return Outcome.of(renamed.delivering(basket), old.price_figure(price, rulebook))

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        new = replace(renamed, id=old.id, isin=renamed.isin or old.isin, version=old.version)
        return Outcome(successor=new, price=old.price_figure(price, rulebook))

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        yield "its terms stay"
