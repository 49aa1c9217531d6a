"""The events that producers send, and the facts that they become."""

from collections.abc import Set
from dataclasses import asdict, fields
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema, model_validator

from ..domain import facts
from ..domain.methods import METHODS
from . import limits
from .baskets import BasketLine, read_basket, write_basket
from .fields import (
    WHOLE,
    Contracts,
    Currency,
    Day,
    Flag,
    NotNegative,
    Positive,
    Quantity,
    Revision,
    Share,
    Text,
    read_decimal,
)
from .terms import AnyTerms, RenameTerms, RightsTerms


class Event(BaseModel):
    model_config = ConfigDict(extra="ignore", frozen=True)

    def to_domain(self) -> facts.Fact | facts.SessionClose:
        raise NotImplementedError


class _Fact(Event):
    type: str
    underlying: Text = Field(description="The share. Also the record's Kafka key.")
    revision: Revision = Field(1, description="The highest revision of an identity counts.")
    cancelled: Flag = False

    def _values(self, **changed: Any) -> dict[str, Any]:
        values = self.__dict__ | changed
        del values["type"], values["underlying"]
        return values


class ClassParameters(BaseModel):
    """A class's groups and margin parameters. Percentages are fractions."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    class_group: Text | None = None
    product_group: Text | None = None
    margin_interval: Share | None = None
    straddle_margin: NotNegative | None = None
    minimum_margin: NotNegative | None = None
    short_option_adjustment: Share | None = None


def _lot_or_pending(value: object) -> Decimal | str:
    if value == "pending":
        return "pending"
    try:
        if (lot := read_decimal(value)) > 0:
            return lot
    except ValueError:
        pass
    raise ValueError('must be a number above 0, or "pending"')


StandardLot = Annotated[
    Decimal | Literal["pending"],
    PlainValidator(_lot_or_pending),
    WithJsonSchema({"type": ["string", "number"], "description": 'A number, or "pending".'}),
]


class Announcement(_Fact):
    """A corporate action. With neither `terms` nor `k`, it waits for a revision to bring one."""

    model_config = ConfigDict(extra="forbid")  # any field of it might have changed the terms

    type: Literal["announcement"]
    id: Text
    ex_date: Day
    terms: AnyTerms | None = None
    k: Positive | None = Field(None, description="The official K. It wins over the terms.")
    rulebook: Text | None = None
    standard_lot: StandardLot | None = None
    distinct: Flag = Field(False, description="It is no duplicate, though it looks like one.")
    isins: dict[Text, Text] = Field({}, description="Old series to new ISIN, which may be itself.")
    classes: dict[Text, ClassParameters] = {}
    method: Text | None = Field(None, description="In place of the rulebook's.")
    sequence: Annotated[int, Field(strict=True, ge=0, le=10**6), WHOLE] | None = Field(
        None, description="Its place among the announcements of its day."
    )
    symbols: dict[Text, Text] = Field({}, description="Old class to new class.")
    exempt_classes: list[Text] = Field([], description="Those that it leaves as they are.")
    cash_in_lieu_price: Positive | None = Field(None, description="For a fraction of a share.")
    reference_price: Positive | None = Field(None, description="For a dividend's threshold.")

    @model_validator(mode="after")
    def _can_be_planned(self) -> Self:
        if self.method not in (None, *METHODS, *["rename"] * isinstance(self.terms, RenameTerms)):
            raise ValueError(f"method: must be one of {', '.join(sorted(METHODS))}")
        if isinstance(self.terms, RightsTerms) and self.terms.price is None and self.k is None:
            raise ValueError("terms.price: is missing")
        return self

    @model_validator(mode="after")
    def _isins_are_new(self) -> Self:
        changed = {old: new for old, new in self.isins.items() if old != new}
        new = set(changed.values())
        if len(new) < len(changed) or not new.isdisjoint(self.isins):
            raise ValueError("isins: each new ISIN must differ from the others and the old ones")
        return self

    @model_validator(mode="after")
    def _becomes_another_share(self) -> Self:
        if getattr(self.terms, "into", None) == self.underlying and not self.cancelled:
            if self.terms and self.terms.kind == "rename":
                raise ValueError("terms.into: must be the new ticker, and underlying the old one")
            if self.terms and self.terms.kind != "merger":
                raise ValueError("terms.into: must be another share. For the same, send a bonus")
        return self

    def to_domain(self) -> facts.Announcement:
        classes = {name: facts.ClassParameters(**dict(each)) for name, each in self.classes.items()}
        terms = self.terms.to_domain() if self.terms else None
        exempt = tuple(self.exempt_classes)
        return facts.Announcement(
            **self._values(terms=terms, classes=classes, exempt_classes=exempt)
        )


class Series(_Fact):
    """An option or future, as listed."""

    type: Literal["series"]
    id: Text = Field(description="Normally the ISIN.")
    symbol: Text = Field(alias="class")
    kind: facts.Kind
    expiry: Day
    lot: Positive
    strike: Positive | None = None
    name: Text | None = None
    version: Annotated[int, Field(strict=True, ge=0, le=999), WHOLE] = 0
    settlement: Literal["physical", "cash"] = "physical"
    currency: Currency | None = Field(None, description="By default, its venue's.")
    listed: Day | None = Field(None, description="Without it, every adjustment applies.")
    class_group: Text | None = None
    product_group: Text | None = None
    decimals: Annotated[int, Field(strict=True, ge=0, le=12), WHOLE] | None = None
    rulebook: Text | None = Field(None, description="Its venue. By default, each announcement's.")
    tick: Positive | None = Field(None, description="Its strike or price is a multiple of it.")
    basket: Annotated[list[BasketLine], Field(min_length=1, max_length=20)] | None = Field(
        None, description="What it delivers, if that is not just `lot` shares."
    )

    @model_validator(mode="after")
    def _is_an_option_or_a_future(self) -> Self:
        if self.kind != "future" and self.strike is None:
            raise ValueError("strike: is missing, and an option needs one")
        if self.kind == "future" and self.strike is not None:
            raise ValueError("strike: a future has none")
        return self

    def to_domain(self) -> facts.Series:
        class_group = self.class_group or self.underlying
        product_group = self.product_group or self.underlying
        values = self._values(class_group=class_group, product_group=product_group)
        values |= {"currency": self.currency or "EUR", "states_currency": bool(self.currency)}
        values["basket"] = self.basket and read_basket(self.basket)
        return facts.Series(**values)


class _OfASeries(_Fact):
    series: Text | None = Field(None, description="Its id, an ISIN, its name or an alias.")
    kind: facts.Kind | None = Field(None, description="With the next three, in place of `series`.")
    expiry: Day | None = None
    strike: Positive | None = None
    symbol: Text | None = Field(None, alias="class")

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        is_described = self.kind or self.expiry or self.strike
        if self.series is None and (is_described or self.type != "price"):
            if not (self.kind and self.expiry and (self.strike or self.kind == "future")):
                raise ValueError("series: is missing. Give it, or else kind, expiry and strike")
        return self

    def _values(self, **changed: Any) -> dict[str, Any]:
        values = super()._values(**changed)
        kind, expiry, strike, symbol = map(values.pop, ("kind", "expiry", "strike", "symbol"))
        if self.series is None and kind:
            strike = None if kind == "future" else strike
            values["series"] = facts.description(kind, expiry, strike, symbol)
        return values


class Price(_OfASeries):
    """A series' settlement price or, without `series`, the share's last price."""

    type: Literal["price"]
    date: Day
    price: NotNegative
    currency: Currency | None = Field(None, description="By default, the series'.")

    @model_validator(mode="after")
    def _a_share_is_worth_something(self) -> Self:
        if not (self.series or self.kind or self.price) and not self.cancelled:
            raise ValueError("price: a share's price must be above 0")
        return self

    def to_domain(self) -> facts.Price:
        return facts.Price(**self._values())


class FairValue(_OfASeries):
    """The exchange's price for closing a series out."""

    type: Literal["fair_value"]
    price: NotNegative

    def to_domain(self) -> facts.FairValue:
        return facts.FairValue(**self._values())


class Position(_OfASeries):
    """A holding at the start or the end of `date`. It replaces all before it."""

    type: Literal["position"]
    date: Day
    account: Text
    long: Contracts
    short: Contracts
    as_of: facts.Moment = Field("start", description="`end` includes that date's trades.")

    def to_domain(self) -> facts.Position:
        return facts.Position(**self._values())


class Statement(_Fact):
    """The `position` facts of that moment are complete: every other holding is zero."""

    type: Literal["statement"]
    underlying: Text | None = Field(None, description="By default, every share.")  # type: ignore[assignment]
    date: Day
    as_of: facts.Moment = "start"
    account: Text | None = Field(None, description="By default, every account.")

    @model_validator(mode="before")
    @classmethod
    def _is_not_of_one_series(cls, given: Any) -> Any:
        if isinstance(given, dict) and "series" in given:
            raise ValueError("series: a statement is of every series. For one, send a position")
        return given

    def to_domain(self) -> facts.Statement:
        return facts.Statement(**self._values())


class Transfer(_OfASeries):
    """Contracts pass from one account to another."""

    type: Literal["transfer"]
    id: Text
    date: Day
    account: Text
    to_account: Text
    long: Contracts = 0
    short: Contracts = 0

    @model_validator(mode="after")
    def _moves_something(self) -> Self:
        if self.account == self.to_account:
            raise ValueError("to_account: must differ from account")
        if not (self.long or self.short or self.cancelled):
            raise ValueError("long, short: give one that is above 0")
        return self

    def to_domain(self) -> facts.Transfer:
        return facts.Transfer(**self._values())


class Trade(_OfASeries):
    """One account's side of a trade. Without `effect`, the holding is netted."""

    type: Literal["trade"]
    id: Text
    date: Day
    account: Text
    side: Literal["buy", "sell"]
    quantity: Quantity
    effect: Literal["open", "close"] | None = None

    def to_domain(self) -> facts.Trade:
        return facts.Trade(**self._values())


class _Taken(_OfASeries):
    type: Literal["exercise", "assignment"]
    id: Text
    date: Day
    account: Text
    quantity: Quantity

    def to_domain(self) -> facts.Exercise:
        return facts.Exercise(type=self.type, **self._values())


class Exercise(_Taken):
    """Takes from long."""

    type: Literal["exercise"]


class Assignment(_Taken):
    """Takes from short."""

    type: Literal["assignment"]


class Deposit(_Fact):
    """Shares deposited against short calls and futures; negative if withdrawn."""

    type: Literal["deposit"]
    id: Text
    date: Day
    account: Text
    symbol: Text = Field(alias="class")
    shares: Annotated[int, Field(strict=True, ge=-limits.SHARES, le=limits.SHARES), WHOLE]

    def to_domain(self) -> facts.Deposit:
        return facts.Deposit(**self._values())


class Alias(_Fact):
    """`id` is another name of the series, such as a new ISIN. It is never too late."""

    type: Literal["alias"]
    id: Text
    series: Text

    def to_domain(self) -> facts.Alias:
        return facts.Alias(**self._values())


class Dismissal(_Fact):
    """An operator has looked into a doubt. `id` is the code that ends its sentence."""

    type: Literal["dismissal"]
    id: Text
    reason: Text | None = None

    def to_domain(self) -> facts.Dismissal:
        return facts.Dismissal(**self._values())


class Cancellation(_Fact):
    """Calls off a fact by its id alone."""

    type: Literal[
        "announcement", "series", "trade", "exercise", "assignment",
        "transfer", "deposit", "alias", "dismissal",
    ]  # fmt: skip
    id: Text
    cancelled: Literal[True]

    def to_domain(self) -> facts.Cancellation:
        return facts.Cancellation(type=self.type, id=self.id, revision=self.revision)


class SessionClose(Event):
    """Ends every session up to `date`: for one underlying or, without one, the whole market."""

    type: Literal["session_close"]
    underlying: Text | None = None
    date: Day
    revision: Revision = 1
    cancelled: Flag = False

    @model_validator(mode="after")
    def _is_final(self) -> Self:
        if self.cancelled:
            raise ValueError("cancelled: a closed session cannot be opened again")
        return self

    def to_domain(self) -> facts.SessionClose:
        return facts.SessionClose(self.date)


MODELS: dict[str, type[Event]] = {
    "announcement": Announcement,
    "series": Series,
    "price": Price,
    "fair_value": FairValue,
    "position": Position,
    "statement": Statement,
    "trade": Trade,
    "transfer": Transfer,
    "exercise": Exercise,
    "assignment": Assignment,
    "deposit": Deposit,
    "alias": Alias,
    "dismissal": Dismissal,
    "session_close": SessionClose,
}
FIELDS = {
    type_: frozenset(each.alias or name for name, each in model.model_fields.items())
    for type_, model in MODELS.items()
}
DESCRIBING = frozenset(("kind", "expiry", "strike", "class"))
_ID_ALONE = Cancellation.model_fields.keys()
_NOT_NEEDED_TO_CANCEL = {
    "price": {"price": 0},
    "fair_value": {"price": 0},
    "position": {"long": 0, "short": 0},
}


def validate(event: dict[str, Any]) -> Event:
    """`type` must be one of `MODELS`. A cancellation may leave out all but its identity."""
    type_ = event["type"]
    if event.get("cancelled") is True and type_ != "session_close":
        if type_ in _NOT_NEEDED_TO_CANCEL:
            event = _NOT_NEEDED_TO_CANCEL[type_] | event
        elif type_ != "statement" and _known(event) <= _ID_ALONE:
            return Cancellation.model_validate(event)
    if "series" in event and not DESCRIBING.isdisjoint(event) and type_ != "announcement":
        event = {name: value for name, value in event.items() if name not in DESCRIBING}
    return MODELS[type_].model_validate(event)


def _known(event: dict[str, Any]) -> Set[str]:
    return event.keys() if event["type"] == "announcement" else FIELDS[event["type"]] & event.keys()


def lacking(event: dict[str, Any]) -> frozenset[str]:
    """The fields that it could have had a use for."""
    needless = DESCRIBING if "series" in event else ("series",) if "kind" in event else ()
    return FIELDS[event["type"]].difference(event, needless)


def to_event(underlying: str | None, fact: facts.Fact) -> dict[str, Any]:
    """The event that gives this fact."""
    if isinstance(fact, facts.Trade):
        values = fact._asdict()
    else:
        values = {each.name: getattr(fact, each.name) for each in fields(fact)}
    if isinstance(fact, facts.Announcement):
        values["terms"] = fact.terms and {"kind": fact.terms.kind, **asdict(fact.terms)}
        values["classes"] = {name: asdict(each) for name, each in fact.classes.items()}
    if isinstance(fact, facts.Series):
        values["currency"] = fact.currency if values.pop("states_currency") else None
        values["basket"] = fact.basket and write_basket(fact.basket)
    if "symbol" in values:
        values["class"] = values.pop("symbol")
    known = {name: value for name, value in values.items() if value is not None}
    return {"type": fact.type, "underlying": underlying, **known}
