"""The events that exdate publishes, as a consumer reads them.

Fields that a model does not know are ignored, so a consumer outlives additions.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal

import orjson
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema

from ..domain.facts import Kind
from .fields import plain

Exact = Annotated[
    Decimal,
    PlainSerializer(plain, when_used="json"),
    WithJsonSchema({"type": "string", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}),
]


class Output(BaseModel):
    """Keep a dictionary by `key`: a later revision replaces the entry, and a void removes it."""

    model_config = ConfigDict(
        extra="ignore", frozen=True, validate_by_name=True, serialize_by_alias=True
    )

    type: str
    underlying: str | None = Field(description="Also the record's Kafka key.")
    key: str = Field(description="What the output is about. Unique across types; opaque.")
    seq: int = Field(description="1, 2, 3, … for each underlying and topic.")
    revision: int = Field(description="1, 2, 3, … for each key.")
    void: bool = Field(False, description="Withdraws the key. The other fields are as they stood.")


class AdjustmentOutput(Output):
    underlying: str = Field(description="Also the record's Kafka key.")
    ex_date: date
    rulebook: str | None = Field(
        None, description="Its adjustment's venue. The first release left it out."
    )


class _InClass(AdjustmentOutput):
    class_: str = Field(alias="class")


class BasketLine(BaseModel):
    """`share` with `quantity`; `share` with `cash_in_lieu_of`, which awaits a price; or `cash`."""

    model_config = ConfigDict(extra="ignore", frozen=True)

    share: str | None = None
    quantity: Exact | None = None
    cash_in_lieu_of: Exact | None = None
    cash: Exact | None = None


class _Restated(_InClass):
    series: str
    kind: Kind
    lot: Exact
    strike: Exact | None = Field(None, description="Options only.")
    price: Exact | None = Field(None, description="Futures only; null until it is known.")
    old_series: str
    old_class: str
    old_lot: Exact
    old_strike: Exact | None = None
    old_price: Exact | None = None
    basket: list[BasketLine] | None = Field(
        None, description="What a contract delivers; null if that is just `lot` shares."
    )


class PositionAdjusted(_Restated):
    """A holding at the cum close, in the adjusted series."""

    type: Literal["position_adjusted"]
    account: str
    long: int
    short: int
    old_long: int | None = Field(None, description="The first release left these two out.")
    old_short: int | None = None


class DeliveryCarried(_InClass):
    """A delivery that settles after the cum date. It keeps its terms, in a cum class."""

    type: Literal["delivery_carried"]
    account: str
    long: int = Field(description="Exercised or bought.")
    short: int = Field(description="Assigned or sold.")
    series: str
    kind: Kind
    lot: Exact
    strike: Exact | None = None


class CoverStatus(_InClass):
    """Shares deposited, as they were sent, and shares now needed for short calls and futures."""

    type: Literal["cover_status"]
    account: str
    old_class: str
    shares_deposited: int
    shares_needed: int


class SeriesDefined(_Restated):
    """The series that an adjustment makes of an old one."""

    type: Literal["series_defined"]
    isin: str | None = Field(description="Null until an announcement supplies it.")
    name: str | None
    version: int
    expiry: date
    deliverable: str
    contracts_per_old: int = Field(1, description="New contracts for each old one.")
    currency: str


class ClassDefined(_InClass):
    """A row of the notice's classification and margin tables."""

    type: Literal["class_defined"]
    share: Literal["ex", "adjusted", "cum"]
    lot: Exact | None = Field(description="Null while it is pending.")
    class_group: str
    product_group: str
    margin_interval: Exact | None
    straddle_margin: Exact | None
    minimum_margin: Exact | None
    short_option_adjustment: Exact | None


class CashDifferential(AdjustmentOutput):
    """Cash for the rounding of an option's lot."""

    type: Literal["cash_differential"]
    account: str
    series: str
    per_contract: Exact = Field(description="Positive if the long pays the short.")
    amount: Exact = Field(description="Now due to the account; negative if it pays.")
    delta: Exact = Field(description="The change since the last revision.")
    delta_pay_date: date | None = Field(
        None, description="`pay_date` or, if that has passed, the next payment day."
    )
    currency: str
    report_date: date
    pay_date: date


class CloseOut(AdjustmentOutput):
    """A holding that is closed for cash at the cum close."""

    type: Literal["close_out"]
    account: str
    series: str
    class_: str = Field(alias="class")
    long: int
    short: int
    price: Exact = Field(description="The fair value.")
    per_contract: Exact = Field(description="What the long receives.")
    amount: Exact = Field(description="Now due to the account; negative if it pays.")
    delta: Exact = Field(description="The change since the last revision.")
    delta_pay_date: date = Field(description="`pay_date` or, if that has passed, the next one.")
    currency: str
    pay_date: date


class Adjustment(AdjustmentOutput):
    """Where the adjustment of one underlying on one ex date and venue stands."""

    type: Literal["adjustment"]
    status: Literal["scheduled", "blocked", "partial", "applied", "not_needed", "cancelled"]
    k: Exact | None
    announcements: list[str]
    actions: list[str] = Field(description="The kinds of their terms, where they have any.")
    rulebook: str
    method: str = Field(
        "ratio", description="ratio, basket, close_out, subtract, multiply or rename, so far."
    )
    cum_date: date
    pay_date: date
    share_price: Exact | None = Field(description="The last price of the cum date, if K uses it.")
    working: list[str] = Field(description="The method's arithmetic, for people.")
    missing: list[str] = Field(description="What it waits for, for people.")
    doubts: list[str] = Field([], description="What could make its figures wrong, for people.")
    counts: dict[str, int] = Field(description="Its outputs that now stand, by type.")


class _ClassesAffected(AdjustmentOutput):
    date: date
    classes: list[str]


class ExerciseSuspended(_ClassesAffected):
    """No early exercise on the cum date."""

    type: Literal["exercise_suspended"]


class OrdersCancelled(_ClassesAffected):
    """Orders good beyond the cum date are cancelled."""

    type: Literal["orders_cancelled"]


class Alert(Output):
    """A stored fact has no effect, or is doubtful. Void once its cause is gone."""

    type: Literal["alert"]
    reason: str
    message: str


class Origin(BaseModel):
    """A topic, partition and offset; or a file and line."""

    topic: str | None = None
    partition: int | None = None
    offset: int | None = None
    file: str | None = None
    line: int | None = None


class Rejected(Output):
    """A record that was not stored."""

    type: Literal["rejected"]
    reason: str
    message: str
    origin: Origin
    record: str | None = Field(description="As received; null for a tombstone.")
    record_base64: str | None = Field(None, description="The bytes, if `record` cannot hold them.")
    size: int
    truncated: bool = Field(description="Only the start is here. The origin has the rest.")


MODELS: dict[str, type[Output]] = {
    "position_adjusted": PositionAdjusted,
    "delivery_carried": DeliveryCarried,
    "cover_status": CoverStatus,
    "series_defined": SeriesDefined,
    "class_defined": ClassDefined,
    "cash_differential": CashDifferential,
    "close_out": CloseOut,
    "adjustment": Adjustment,
    "exercise_suspended": ExerciseSuspended,
    "orders_cancelled": OrdersCancelled,
    "alert": Alert,
    "rejected": Rejected,
}


def read_output(record: bytes | str) -> Output:
    """A type that this release does not know is read as a plain `Output`."""
    event = orjson.loads(record)
    return MODELS.get(event.get("type"), Output).model_validate(event)
