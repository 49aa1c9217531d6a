"""Settings and rulebooks as data: in a user's file, in the journal and in snapshots."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from typing import Annotated, Any, Literal

import holidays
import orjson
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from ..domain.methods import METHODS
from ..domain.rules.calendar import Calendar
from ..domain.rules.policy import Policy
from ..domain.rules.rounding import Ties
from ..domain.rules.rulebook import NO_RULE, Rulebook
from ..domain.rules.terms import SHAPES
from ..domain.rules.venues import RULEBOOKS
from .complaints import explain, quoted
from .fields import Currency, Day, Flag, NotNegative, Positive, Text
from .limits import MARKER_LEAD_DAYS, WINDOW_DAYS

_PLAIN = ("default_rulebook", "window_days", "marker_lead_days")
_MARKETS = sorted(holidays.registry.FINANCIAL[each][1] for each in holidays.registry.FINANCIAL)


class BadRules(ValueError):
    pass


@dataclass(frozen=True, slots=True)
class Options:
    """The settings that a user has given. The others stay as they are stored."""

    rules: Any = None
    default_rulebook: str | None = None
    window_days: int | None = None
    marker_lead_days: int | None = None

    def over(self, stored: Policy) -> Policy:
        """Raises `BadRules`."""
        given = {name: value for name, value in asdict(self).items() if value is not None}
        if isinstance(self.rules, dict):
            # A rulebook is never taken away: a stored announcement may name it.
            known = RULEBOOKS.keys() | self.rules.keys()
            kept = {name: table for name, table in stored.overrides.items() if name not in known}
            given["rules"] = self.rules | kept
        return policy_from_data(policy_to_data(stored) | given)


def policy_to_data(policy: Policy) -> dict[str, Any]:
    return {"rules": policy.overrides, **{name: getattr(policy, name) for name in _PLAIN}}


def policy_from_data(data: Any) -> Policy:
    """Raises `ValueError` unless these are settings that a user could have given."""
    rulebooks = read_rulebooks(data["rules"])
    overrides = orjson.loads(orjson.dumps(data["rules"]))  # with dates as the journal has them
    policy = Policy(rulebooks, overrides=overrides, **{name: data[name] for name in _PLAIN})
    if policy.default_rulebook not in rulebooks:
        raise BadRules(
            f"there is no rulebook {quoted(policy.default_rulebook)}. "
            f"Choose from {', '.join(rulebooks)}"
        )
    for name, most in ("window_days", WINDOW_DAYS), ("marker_lead_days", MARKER_LEAD_DAYS):
        if type(days := getattr(policy, name)) is not int or not 0 <= days <= most:
            raise BadRules(f"{name} must be from 0 to {most}")
    return policy


def _day_name(name: str) -> str:
    try:
        day = date.fromisoformat(name if name.count("-") == 2 else f"2000-{name}")
    except ValueError:
        day = None
    if day is None or not day.isoformat().endswith(name):
        raise ValueError('must be a day such as "08-15" or "2027-05-03"')
    return name


def _one_of(names: Collection[str]) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"must be one of {', '.join(names)}")
        return name

    return AfterValidator(check)


def _method(name: str) -> str:
    return name if name == NO_RULE else str(_one_of(METHODS).func(name))  # type: ignore[call-arg]


Shape = Annotated[str, _one_of(SHAPES)]
Decimals = Annotated[int, Field(strict=True, ge=0, le=12)]
Days = Annotated[int, Field(strict=True, ge=0, le=30)]
DayNames = Annotated[tuple[Annotated[str, AfterValidator(_day_name)], ...], Field(max_length=200)]


class _CalendarFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    closed: DayNames = ()
    also_closed: DayNames = ()
    open: DayNames = ()
    market: Annotated[str, _one_of(_MARKETS)] | None = None

    def over(self, calendar: Calendar) -> Calendar:
        """`closed` replaces the days that the rulebook names, and `also_closed` adds to them."""
        is_addition = "closed" not in self.model_fields_set and (self.also_closed or self.market)
        closed = calendar.closed if is_addition else self.closed
        return Calendar((*closed, *self.also_closed), self.open, self.market or calendar.market)


class _Overrides(BaseModel):
    model_config = ConfigDict(extra="forbid")

    methods: dict[Shape, Annotated[str, AfterValidator(_method)]] | None = None
    needs_official_k: tuple[Shape, ...] | None = None
    currency: Currency | None = None
    factor_form: Literal["k", "divisor", "lot"] | None = None
    tick: Positive | None = None
    lot_fractions: Literal["rounded", "cut", "held"] | None = None
    lot_band: tuple[Positive, Positive] | None = None
    leg_fractions: Literal["rounded", "kept", "cash_in_lieu"] | None = None
    leg_decimals: Decimals | None = None
    closes_at: Literal["fair_value", "share_price"] | None = None
    counts_ordinary_dividends: Flag | None = None
    dividend_threshold: NotNegative | None = None
    dividend_threshold_lot: Positive | None = None
    dividend_threshold_of_price: NotNegative | None = None
    delivers_dividends: Flag | None = None
    rounds_both_values: Flag | None = None
    roots: Flag | None = None
    takes_acquirers_class: Flag | None = None
    k_decimals: Decimals | None = None
    strike_decimals: Decimals | None = None
    price_decimals: Decimals | None = None
    option_lot_decimals: Decimals | None = None
    future_lot_decimals: Decimals | None = None
    ties: Ties | None = None
    counts_dividend_disadvantage: Flag | None = None
    cash_differential: Literal["value_lost", "value_gained", "none"] | None = None
    rounds_lot_error: Flag | None = None
    lepo_strike: Positive | None = None
    lepo_price_decimals: Decimals | None = None
    cash_decimals: Decimals | None = None
    cash_rounded_per: Literal["contract", "position"] | None = None
    renames: Flag | None = None
    name_suffixes: Annotated[tuple[Text, ...], Field(max_length=50)] | None = None
    cum_classes: Flag | None = None
    suspends_exercise: Flag | None = None
    trading_calendar: _CalendarFile | None = None
    payment_calendar: _CalendarFile | None = None
    report_dated: Literal["cum_date", "ex_date"] | None = None
    payment_days: Days | None = None
    delivery_days: Days | None = None
    duplicate_days: Days | None = None
    postponement_days: Annotated[int, Field(strict=True, ge=0, le=75)] | None = None
    isin_prefixes: Annotated[tuple[Text, ...], Field(max_length=50)] | None = None

    def over(self, rulebook: Rulebook) -> Rulebook:
        changes: dict[str, Any] = {}
        for name in self.model_fields_set & {each.name for each in fields(Rulebook)} - {
            "amendments"
        }:
            if isinstance(value := getattr(self, name), _CalendarFile):
                value = value.over(getattr(rulebook, name))
            elif isinstance(value, dict):
                value = {**getattr(rulebook, name), **value}
            if value is not None:
                changes[name] = value
        editions = tuple((since, self.over(edition)) for since, edition in rulebook.amendments)
        return replace(rulebook, amendments=editions, **changes)


class _Amendment(_Overrides):
    since: Day


class _RulebookFile(_Overrides):
    based_on: Text | None = None
    amendments: Annotated[list[_Amendment], Field(max_length=20)] = []


_FILE = TypeAdapter[dict[str, _RulebookFile]](
    Annotated[dict[Text, _RulebookFile], Field(max_length=20)]
)


def read_rulebooks(data: Any) -> dict[str, Rulebook]:
    """The built-in rulebooks, with a user's overrides and additions: a table for each."""
    try:
        tables = _FILE.validate_python(data)
    except ValidationError as error:
        raise BadRules(explain(error)) from None
    rulebooks = dict(RULEBOOKS)
    for name, table in tables.items():
        rulebooks[name] = _amended(table.over(_base(name, table, rulebooks)), table.amendments)
    return rulebooks


def _base(name: str, table: _RulebookFile, known: Mapping[str, Rulebook]) -> Rulebook:
    if (base := known.get(table.based_on or name)) is None:
        choices = ", ".join(map(quoted, known))
        raise BadRules(f"{name}: a new rulebook needs based_on, one of {choices}")
    return base


def _amended(rulebook: Rulebook, amendments: list[_Amendment]) -> Rulebook:
    """An amendment holds from its date on, through any later editions too."""
    first, editions = replace(rulebook, amendments=()), dict(rulebook.amendments)
    for each in sorted(amendments, key=lambda each: each.since):
        so_far = replace(first, amendments=tuple(sorted(editions.items())))
        editions.setdefault(each.since, replace(so_far.as_of(each.since), amendments=()))
        editions = {
            since: each.over(edition) if since >= each.since else edition
            for since, edition in editions.items()
        }
    return replace(first, amendments=tuple(sorted(editions.items())))
