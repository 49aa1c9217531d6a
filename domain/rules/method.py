"""What a method of adjustment is. The methods themselves are in `domain/methods/`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import ClassVar, Literal, Self

from ..facts import Announcement
from .contract import Contract
from .deliverable import Parts, exchanged, shares_in
from .rounding import Figure
from .rulebook import Rulebook

METHODS: dict[str, type["Method"]] = {}
"""Those that a rulebook can choose, by name."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """What the announcements of one day come to."""

    method: "Method | None" = None
    """Ready to apply. None while there are obstacles."""
    name: str = "ratio"
    k: Figure | None = None
    exact: Fraction | None = None
    """K before it was rounded."""
    changes_nothing: bool = False
    least_lot: Fraction = Fraction(0)
    """It changes nothing unless a series has such a lot."""
    is_whole: bool = False
    """Its method restates a series with a basket too, and not only one leg."""
    brings: tuple[str, ...] = ()
    """The other shares that it puts in a basket."""
    working: tuple[str, ...] = ()
    """The arithmetic, a line for each step."""
    obstacles: tuple[str, ...] = ()
    """Why there is no method yet, and what would bring one."""
    mismatches: tuple[tuple[str, str], ...] = ()
    """Each announcement whose terms disagree with its official K, and how."""
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """What becomes of one series."""

    successor: Contract | None = None
    held: str | None = None
    """Why there is no successor."""
    closes: bool = False
    """It is closed out, at `price` and for `cash`."""
    times: int = 1
    """New contracts for each old one."""
    price: Figure | None = None
    """A future's settlement price, restated."""
    cash: Figure | None = None
    """For each old contract. Positive if the long pays the short."""
    awaits_price: Literal["always", "if_held", "of_the_share", "fair_value"] | None = None

    @classmethod
    def of(cls, successor: Contract, price: Figure | None) -> "Outcome":
        """With no cash, so only a future needs its price."""
        if successor.is_option:
            return cls(successor=successor)
        return cls(
            successor=successor, price=price, awaits_price="always" if price is None else None
        )


class Method(ABC):
    """An immutable value that holds the day's figures, such as K."""

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            METHODS[cls.name] = cls

    @classmethod
    def plan(
        cls, announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
    ) -> Plan:
        """Only a method that has a name is made from announcements."""
        raise NotImplementedError

    @abstractmethod
    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        """`renamed` is `old` under its next id and class; `price` is its settlement price."""

    @abstractmethod
    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        """The arithmetic of an outcome that has a successor, for people."""

    def deliver(self, share: str, quantity: Fraction) -> Parts | None:
        """What so many shares in a basket become. None if the method cannot say."""
        return None

    def in_lieu_price(self, share: str, of: str) -> Decimal | None:
        """Of a fraction of `of`, that this action on `share` leaves."""
        return None

    def changes_deliverable(self) -> bool:
        """Of every series, so that a whole class needs a new root."""
        return False

    def passes_by(self, old: Contract) -> bool:
        return False

    def at_fair_value(self, fair_value: Decimal | None) -> Self:
        return self

    def in_a_basket(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        """In place of `restate`: only the leg of the share that it is written on changes."""
        share, basket = old.deliverable, old.delivers()
        parts = self.deliver(share, Fraction(shares_in(basket).get(share, 0)))
        if parts is None:
            return Outcome(held=f"held: this action does not say what its leg of {share} becomes")
        basket = exchanged(basket, share, parts, rulebook, partial(self.in_lieu_price, share))
        return Outcome.of(renamed.delivering(basket), old.price_figure(price, rulebook))
