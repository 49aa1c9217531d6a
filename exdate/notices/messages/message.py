"""What a message says, in either standard. Figures go by their ISO 15022 qualifiers."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

Function = Literal["new", "replacement", "withdrawal"]


class Ratio(NamedTuple):
    received: Decimal
    held: Decimal


class Money(NamedTuple):
    amount: Decimal
    currency: str


class Unknown(NamedTuple):
    """A field that is there, and gives no figure that we can use."""

    why: str = "is not known yet"


class Figure(NamedTuple):
    name: str
    value: Ratio | Money | date | Unknown
    quote: str


class Security(NamedTuple):
    ids: tuple[str, ...] = ()
    """The ISIN comes first."""
    ticker: str | None = None

    @property
    def id(self) -> str:
        return self.ids[0] if self.ids else ""

    def is_same_as(self, other: "Security") -> bool:
        return not set(self.ids).isdisjoint(other.ids)


class Movement(NamedTuple):
    is_cash: bool
    is_credit: bool
    security: Security
    figures: list[Figure]


class Option(NamedTuple):
    code: str
    is_default: bool
    security: Security
    figures: list[Figure]
    movements: list[Movement]


@dataclass(frozen=True, slots=True, kw_only=True)
class Message:
    origin: str
    sender: str
    reference: str
    previous: str
    """The reference of the message that it replaces."""
    prepared: datetime | date | None
    function: Function
    event: str
    code: str
    share: Security
    linked_events: tuple[str, ...] = ()
    is_mandatory: bool = False
    is_confirmed: bool = True
    has_more_pages: bool = False
    dividend_type: str = ""
    rights_type: str = ""
    right: Security | None = None
    figures: list[Figure] = field(default_factory=list)
    options: list[Option] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.origin}: {self.code} {self.event}"

    @property
    def substance(self) -> list[object]:
        """What a repeat, or the same notice for another account, has alike."""
        holders: list[Message | Option | Movement] = [self, *self.options]
        holders += (each for option in self.options for each in option.movements)
        figures = ((each.name, each.value) for holder in holders for each in holder.figures)
        return [self.code, self.dividend_type, self.is_confirmed, *figures]

    def may_share_a_sender_with(self, other: "Message") -> bool:
        return len({self.sender, other.sender} - {""}) < 2


class Aside(NamedTuple):
    """A message that neither states an event nor ends one."""

    origin: str
    what: str
