"""Strikes, prices, lots and counts stay. A contract delivers whatever its shares have become."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from ..facts import Announcement
from ..rules.contract import Contract
from ..rules.deliverable import Parts
from ..rules.factor import swapped
from ..rules.method import Method, Outcome, Plan
from ..rules.rounding import spelled
from ..rules.rulebook import Rulebook
from ..rules.terms import Bonus, Demerger, Merger, Rights, SpecialDividend, Split, Takeover, Terms

_SAME = ""
"""Stands for the share that the action is on."""


@dataclass(frozen=True)
class Basket(Method):
    name = "basket"

    per_share: tuple[tuple[str | None, Fraction], ...]
    fraction_prices: tuple[tuple[str, Decimal], ...] = ()

    @classmethod
    def plan(
        cls, announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
    ) -> Plan:
        held: defaultdict[str | None, Fraction] = defaultdict(Fraction, {_SAME: Fraction(1)})
        share, obstacles, working = _SAME, list[str](), list[str]()
        prices: dict[str, Decimal] = {}
        for each in announcements:
            if (parts := _for_one_share(each.terms, share)) is None:
                obstacles.append(_lacking(each))
                continue
            obstacles += filter(None, [swapped(each, rulebook)])
            count, held[share] = held[share], Fraction(0)
            for name, amount in parts:
                held[name] += count * amount
            said = (f"{spelled(n)} {'in cash' if s is None else s or 'share'}" for s, n in parts)
            working.append(f"{each.id}: one share becomes {' + '.join(said)}")
            if each.cash_in_lieu_price:
                prices[getattr(each.terms, "into", share)] = each.cash_in_lieu_price
            share = each.terms.into if isinstance(each.terms, Merger) else share
        if obstacles:
            return Plan(obstacles=tuple(obstacles))
        return Plan(
            method=cls(tuple(held.items()), tuple(prices.items())),
            working=tuple(working),
            brings=tuple(name for name in held if name and name != share),
        )

    def deliver(self, share: str, quantity: Fraction) -> Parts:
        return [(share if name == _SAME else name, quantity * n) for name, n in self.per_share]

    def changes_deliverable(self) -> bool:
        return True

    def in_lieu_price(self, share: str, of: str) -> Decimal | None:
        return {name or share: price for name, price in self.fraction_prices}.get(of)

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        return self.in_a_basket(old, renamed, price, rulebook)

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        yield "lot, strike and price: they stay, and no cash is paid"


def _for_one_share(terms: Terms | None, share: str) -> list[tuple[str | None, Fraction]] | None:
    one = Fraction(1)
    match terms:
        case Split() | Bonus():
            return [(share, 1 / terms.factor(one))]
        case SpecialDividend():
            return [(share, one), (None, Fraction(terms.amount))]
        case Demerger(held=Decimal() as held, new=Decimal() as new, into=str() as into):
            return [(share, one), (into, Fraction(new) / Fraction(held))]
        case Rights(into=str() as into):
            return [(share, one), (into, one)]
        case Merger():
            shares = terms.into, Fraction(terms.new_shares) / Fraction(terms.old_shares)
            return [shares, (None, Fraction(terms.cash))] if terms.cash else [shares]
        case Takeover():
            return [(None, Fraction(terms.cash))]
    return None


def _lacking(announcement: Announcement) -> str:
    needed = '"terms"'
    if isinstance(announcement.terms, Rights):
        needed = '"into": the name of the rights, of which each share gets one'
    elif isinstance(announcement.terms, Demerger):
        needed = '"held", "new" and "into"'
    return f"a basket needs what is handed out. Send a revision of {announcement.id} with {needed}."
