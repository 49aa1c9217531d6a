"""What a method of adjustment is. The methods themselves are in `domain/methods/`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import ClassVar, Literal

from ..facts import Announcement
from .contract import Contract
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
    changes_nothing: bool = False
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
    times: int = 1
    """New contracts for each old one."""
    price: Figure | None = None
    """A future's settlement price, restated."""
    cash: Figure | None = None
    """For each old contract. Positive if the long pays the short."""
    awaits_price: Literal["always", "if_held", "of_the_share"] | None = None


class Method(ABC):
    """An immutable value that holds the day's figures, such as K."""

    name: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            METHODS[cls.name] = cls

    @classmethod
    @abstractmethod
    def plan(
        cls, announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
    ) -> Plan: ...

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
