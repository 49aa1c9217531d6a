"""The records that release 0.1.0 took for well-formed.

Its backups hold neither outputs nor refusals, so this is the only way to know what it rejected.
"""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model, model_validator

from ...domain.rules.policy import Policy
from ...domain.rules.terms import KINDS
from .. import fields as f
from ..batches import Note
from ..complaints import explain, quoted
from ..inputs import StandardLot
from ..reading import BadRecord, against_settings, parse_noted, readable_text

_KINDS = "split, reverse_split, bonus, rights, special_dividend, demerger, merger"


def _fault(values: dict[str, Any]) -> str | None:
    type_, kind, isins = values.get("type"), values.get("kind"), values.get("isins", {})
    if kind == "merger" and values["cash"] and values["acquirer_price"] is None:
        return "acquirer_price is needed to value the cash"
    if len({*isins, *isins.values()}) < 2 * len(isins):
        return "isins: each new ISIN must differ from the others and the old ones"
    if kind in ("call", "put") and values["strike"] is None:
        return "strike: is missing, and an option needs one"
    if kind == "future" and values["strike"] is not None:
        return "strike: a future has none"
    if type_ == "price" and not (values["series"] or values["price"] or values["cancelled"]):
        return "price: a share's price must be above 0"
    if type_ == "session_close" and values["cancelled"]:
        return "cancelled: a closed session cannot be opened again"
    return None


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="after")
    def _check(self) -> "_Strict":
        if fault := _fault(self.__dict__):
            raise ValueError(fault)
        return self


def _model(**fields: Any) -> Any:
    return create_model("Format1", __base__=_Strict, **fields)


def _maybe(type_: Any) -> Any:
    return type_ | None, None


def _whole(least: int, most: int) -> Any:
    return Annotated[int, Field(strict=True, ge=least, le=most), f.WHOLE]


def _fact(**fields: Any) -> Any:
    return _model(type=str, underlying=f.Text, **_REVISABLE | fields)


_REVISABLE: dict[str, Any] = {"revision": (f.Revision, 1), "cancelled": (f.Flag, False)}
_SUM: Any = (f.NotNegative, 0)
_CLASS: Any = (f.Text, Field(alias="class"))
_SHARES: dict[str, Any] = {"old_shares": f.Positive, "new_shares": f.Positive}
_OFFER: dict[str, Any] = {"held": f.Positive, "new": f.Positive}
_HELD: dict[str, Any] = {"date": f.Day, "account": f.Text, "series": f.Text}
_GROUPS: dict[str, Any] = {"class_group": _maybe(f.Text), "product_group": _maybe(f.Text)}
_TERMS: Any = (
    _model(kind=Literal["split", "reverse_split"], **_SHARES)
    | _model(kind=Literal["bonus"], **_OFFER)
    | _model(kind=Literal["rights"], **_OFFER, price=f.NotNegative, dividend_disadvantage=_SUM)
    | _model(kind=Literal["special_dividend"], amount=f.NotNegative, ordinary=_SUM)
    | _model(kind=Literal["demerger"], value=f.NotNegative)
    | _model(
        kind=Literal["merger"], **_SHARES, into=f.Text, cash=_SUM, acquirer_price=_maybe(f.Positive)
    )
)
_PARAMETERS: Any = _model(
    **_GROUPS,
    margin_interval=_maybe(f.Share),
    straddle_margin=_maybe(f.NotNegative),
    minimum_margin=_maybe(f.NotNegative),
    short_option_adjustment=_maybe(f.Share),
)
_MODELS = {
    "announcement": _fact(
        id=f.Text,
        ex_date=f.Day,
        terms=_maybe(Annotated[_TERMS, Field(discriminator="kind")]),
        k=_maybe(f.Positive),
        rulebook=_maybe(f.Text),
        standard_lot=_maybe(StandardLot),
        distinct=(f.Flag, False),
        isins=(dict[f.Text, f.Text], {}),
        classes=(dict[f.Text, _PARAMETERS], {}),
    ),
    "series": _fact(
        id=f.Text,
        symbol=_CLASS,
        kind=Literal["call", "put", "future"],
        expiry=f.Day,
        lot=f.Positive,
        strike=_maybe(f.Positive),
        name=_maybe(f.Text),
        version=(_whole(0, 999), 0),
        settlement=(Literal["physical", "cash"], "physical"),
        currency=(Annotated[str, Field(strict=True, pattern="^[A-Z]{2}[A-Za-z]$")], "EUR"),
        listed=_maybe(f.Day),
        **_GROUPS,
        decimals=_maybe(_whole(0, 12)),
    ),
    "price": _fact(date=f.Day, series=_maybe(f.Text), price=f.NotNegative),
    "position": _fact(**_HELD, long=f.Contracts, short=f.Contracts),
    "trade": _fact(
        id=f.Text,
        **_HELD,
        side=Literal["buy", "sell"],
        quantity=f.Quantity,
        effect=_maybe(Literal["open", "close"]),
    ),
    "exercise": _fact(id=f.Text, **_HELD, quantity=f.Quantity),
    "assignment": _fact(id=f.Text, **_HELD, quantity=f.Quantity),
    "deposit": _fact(
        id=f.Text, date=f.Day, account=f.Text, symbol=_CLASS, shares=_whole(-(10**13), 10**13)
    ),
    "session_close": _model(type=str, underlying=_maybe(f.Text), date=f.Day, **_REVISABLE),
}
_BY_ID_ALONE = _fact(id=f.Text)
_NOT_NEEDED_TO_CANCEL = {"price": {"price": 0}, "position": {"long": 0, "short": 0}}


def check_as_format_1(record: bytes | None, note: Note | None, policy: Policy, today: date) -> None:
    """Raises `BadRecord`, in that release's words."""
    event = {name: value for name, value in parse_noted(record, note).items() if value is not None}
    if problem := _problem(event, policy, today):
        error = BadRecord("invalid", problem)
        error.underlying = readable_text(event.get("underlying"))
        raise error


def _problem(event: dict[str, Any], policy: Policy, today: date) -> str | None:
    type_ = event.get("type")
    if not isinstance(type_, str) or type_ not in _MODELS:
        problem = "is missing" if type_ is None else f"{quoted(type_)} is not known"
        return f"type: {problem}. The types are {', '.join(_MODELS)}."
    model = _MODELS[type_]
    if event.get("cancelled") is True and type_ != "session_close":
        if type_ in _NOT_NEEDED_TO_CANCEL:
            event = _NOT_NEEDED_TO_CANCEL[type_] | event
        elif event.keys() <= _BY_ID_ALONE.model_fields.keys():
            model = _BY_ID_ALONE
    rulebooks = {"idem", "eurex", *policy.overrides}
    try:
        values = model.model_validate(event).__dict__
        problem = against_settings(type_, values, policy, today, rulebooks)
    except ValidationError as error:
        problem = explain(error).replace(", ".join(KINDS), _KINDS)
    return f"Invalid {type_}: {problem}." if problem else None
