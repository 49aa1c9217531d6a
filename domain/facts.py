"""What a book is told. Each fact has a type, an identity within that type, and a revision."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache
from typing import ClassVar, Literal, NamedTuple

from .rules.deliverable import Basket
from .rules.rounding import figure
from .rules.terms import Terms

Kind = Literal["call", "put", "future"]
MOVEMENTS = ("trade", "position", "exercise", "assignment", "transfer", "deposit")
"""The types that are forgotten, once added up, when they leave the window."""
LISTING = "␟"
"""In the id under which a listing is filed, when it came under the id of the series it lists."""
is_isin = re.compile("[A-Z]{2}[A-Z0-9]{9}[0-9]").fullmatch
Identity = str | tuple[datetime.date, *tuple[str | None, ...]]
Moment = Literal["start", "end"]


class Refused(Exception):
    """A record that is not stored, with the contract's reason and what to do about it."""

    def __init__(
        self, reason: Literal["invalid", "conflict", "too_late", "too_large"], message: str
    ) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message


@dataclass(frozen=True, slots=True, kw_only=True)
class Revisable:
    revision: int = 1
    cancelled: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Identified(Revisable):
    id: str

    @property
    def identity(self) -> Identity:
        return self.id


@dataclass(frozen=True, slots=True, kw_only=True)
class ClassParameters:
    """What an announcement says of one class. Percentages are fractions."""

    class_group: str | None = None
    product_group: str | None = None
    margin_interval: Decimal | None = None
    straddle_margin: Decimal | None = None
    minimum_margin: Decimal | None = None
    short_option_adjustment: Decimal | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Announcement(Identified):
    type: ClassVar[str] = "announcement"

    ex_date: datetime.date
    terms: Terms | None = None
    k: Decimal | None = None
    rulebook: str | None = None
    standard_lot: Decimal | Literal["pending"] | None = None
    distinct: bool = False
    isins: Mapping[str, str] = field(default_factory=dict)
    classes: Mapping[str, ClassParameters] = field(default_factory=dict)
    method: str | None = None
    sequence: int | None = None
    symbols: Mapping[str, str] = field(default_factory=dict)
    exempt_classes: tuple[str, ...] = ()
    cash_in_lieu_price: Decimal | None = None
    reference_price: Decimal | None = None

    def called_off(self) -> "Announcement":
        return replace(self, cancelled=True)


@dataclass(frozen=True, slots=True, kw_only=True)
class Series(Identified):
    type: ClassVar[str] = "series"

    symbol: str
    """The class. Python keeps that word for itself."""
    kind: Kind
    expiry: datetime.date
    lot: Decimal
    strike: Decimal | None = None
    name: str | None = None
    version: int = 0
    settlement: Literal["physical", "cash"] = "physical"
    currency: str = "EUR"
    states_currency: bool = field(default=True, compare=False)
    """If not, it has its venue's."""
    listed: datetime.date | None = None
    class_group: str
    product_group: str
    decimals: int | None = None
    rulebook: str | None = None
    """Its venue. Without one, it follows each announcement's."""
    tick: Decimal | None = None
    basket: Basket | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class FairValue(Revisable):
    """The exchange's price for closing a series out."""

    type: ClassVar[str] = "fair_value"

    series: str
    price: Decimal

    @property
    def identity(self) -> Identity:
        return self.series


@dataclass(frozen=True, slots=True, kw_only=True)
class Price(Revisable):
    """A series' settlement price or, with no series, the share's last price."""

    type: ClassVar[str] = "price"

    date: datetime.date
    series: str | None = None
    price: Decimal
    currency: str | None = None

    @property
    def identity(self) -> Identity:
        return self.date, self.series


@dataclass(frozen=True, slots=True, kw_only=True)
class Position(Revisable):
    """A holding at the start or the end of `date`. It replaces all before it."""

    type: ClassVar[str] = "position"

    date: datetime.date
    account: str
    series: str
    long: int
    short: int
    as_of: Moment = "start"

    @property
    def identity(self) -> Identity:
        return self.date, self.as_of, self.account, self.series


@dataclass(frozen=True, slots=True, kw_only=True)
class Statement(Revisable):
    """The positions of that moment are complete: any other holding of the account, or all, is 0."""

    type: ClassVar[str] = "statement"

    date: datetime.date
    as_of: Moment = "start"
    account: str | None = None

    @property
    def identity(self) -> Identity:
        return self.date, self.as_of, self.account


class Trade(NamedTuple):
    """A tuple, because a day has millions, and each is built in a fraction of a microsecond."""

    id: str
    date: datetime.date
    account: str
    series: str
    side: Literal["buy", "sell"]
    quantity: int
    effect: Literal["open", "close"] | None = None
    revision: int = 1
    cancelled: bool = False

    @property
    def type(self) -> str:
        return "trade"

    @property
    def identity(self) -> Identity:
        return self.id


@dataclass(frozen=True, slots=True, kw_only=True)
class Exercise(Identified):
    """An exercise takes from long; an assignment, from short."""

    type: Literal["exercise", "assignment"]
    date: datetime.date
    account: str
    series: str
    quantity: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Transfer(Identified):
    type: ClassVar[str] = "transfer"

    date: datetime.date
    account: str
    to_account: str
    series: str
    long: int = 0
    short: int = 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Deposit(Identified):
    type: ClassVar[str] = "deposit"

    date: datetime.date
    account: str
    symbol: str
    shares: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Alias(Identified):
    """Its id is another name of the series."""

    type: ClassVar[str] = "alias"

    series: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Dismissal(Identified):
    """An operator has looked into the doubt whose code is its id."""

    type: ClassVar[str] = "dismissal"

    reason: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Cancellation(Identified):
    """Calls off a fact by its id alone, without repeating its fields."""

    type: str
    cancelled: bool = True


Movement = Position | Trade | Exercise | Transfer
Fact = (
    Announcement
    | Series
    | Price
    | FairValue
    | Movement
    | Statement
    | Deposit
    | Alias
    | Dismissal
    | Cancellation
)


@dataclass(frozen=True, slots=True)
class SessionClose:
    """Every session up to and including `date` has ended."""

    date: datetime.date


@dataclass(frozen=True, slots=True)
class Reopening:
    """An operator asks that a book take facts back to `since` again, until its next close."""

    id: str
    since: datetime.date


@lru_cache(maxsize=1 << 12)
def description(
    kind: Kind, expiry: datetime.date, strike: Decimal | None, symbol: str | None = None
) -> str:
    """The name of a series that a fact only describes."""
    parts = kind, str(expiry), strike and f"{figure(strike):f}", symbol and symbol[:130]
    return " ".join(str(part) for part in parts if part)


def osi_symbols(
    kind: Kind, expiry: datetime.date, strike: Decimal | None, symbol: str
) -> tuple[str, ...]:
    """As US options are named: with the root padded to six characters, and without."""
    if strike is None or len(symbol) > 6 or strike >= 100_000 or (strike * 1000) % 1:
        return ()
    rest = f"{expiry:%y%m%d}{kind[0].upper()}{int(strike * 1000):08}"
    return tuple(dict.fromkeys([f"{symbol:6}{rest}", f"{symbol} {rest}", symbol + rest]))


def describe(fact: Fact) -> str:
    """Names a fact in a message."""
    if isinstance(fact, Price):
        return f"the price of {fact.series or 'the share'} on {fact.date}"
    if isinstance(fact, Position):
        return f"the position of {fact.account} in {fact.series} {_when(fact)}"
    if isinstance(fact, FairValue):
        return f"the fair value of {fact.series}"
    if isinstance(fact, Statement):
        return f"the statement of {fact.account or 'all accounts'} {_when(fact)}"
    return f"{fact.type} {fact.id}"


def _when(fact: Position | Statement) -> str:
    return f"{'at the end of' if fact.as_of == 'end' else 'on'} {fact.date}"


def accounts_of(fact: Movement) -> tuple[str, ...]:
    return (fact.account, fact.to_account) if isinstance(fact, Transfer) else (fact.account,)
