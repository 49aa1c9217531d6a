"""What the reports say. They claim the content of the clearing house's, not their layout."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from ..domain.rules.rounding import EXACT
from .selection import Selection
from .standing import Event
from .wording import delivered

Value = str | int | Decimal | date | None
Row = tuple[Value, ...]

COUNTS = ("long", "short")
OLD_COUNTS = ("old_long", "old_short")
DATES = ("ex_date", "report_date", "pay_date")
DECIMALS = (
    *(
        "k",
        "lot",
        "old_lot",
        "strike",
        "old_strike",
        "price",
        "old_price",
        "per_contract",
        "amount",
    ),
    *("margin_interval", "straddle_margin", "minimum_margin", "short_option_adjustment"),
)
TITLES = {
    "differentials": "Cash differentials by account and series (the content of RP-MC10)",
    "cash": "Cash adjustments by account (the content of that line in RP-MS11 and RP-MS12)",
    "close_outs": "Close-outs by account and series",
    "positions": "Positions before and after, and deliveries left cum",
    "classes": "Classes and margin parameters",
}
_COLUMNS = {
    "differentials": "underlying ex_date account series class long short old_lot lot k "
    "per_contract amount currency report_date pay_date",
    "cash": "account currency pay_date amount",
    "close_outs": "underlying ex_date account series long short price per_contract amount "
    "currency pay_date",
    "positions": "underlying ex_date account type long short old_series old_class old_lot "
    "old_strike old_price series class lot strike price old_long old_short basket",
    "classes": "underlying ex_date class share lot class_group product_group margin_interval "
    "straddle_margin minimum_margin short_option_adjustment rulebook",
}
_ORDER = ("ex_date", "underlying", "account", "currency", "pay_date", "series", "class")


@dataclass(frozen=True, slots=True)
class Report:
    name: str
    title: str
    scope: str
    warnings: list[str]
    columns: list[str]
    rows: list[Row]
    totals: list[Row]
    """One for each currency, since currencies are never added together."""

    @property
    def numeric(self) -> set[str]:
        return {*COUNTS, *OLD_COUNTS, *DECIMALS}


def build_report(name: str, selection: Selection) -> Report:
    columns = _COLUMNS[name].split()
    order = [each for each in _ORDER if each in columns]
    events = sorted(
        _events(name, selection), key=lambda each: [each.get(field, "") for field in order]
    )
    filters = {"account": selection.account, "cum, ex or pay date": selection.day}
    return Report(
        name=name,
        title=TITLES[name],
        scope=", ".join(f"{what} {value}" for what, value in filters.items() if value)
        or "all accounts and dates",
        warnings=selection.warnings(),
        columns=columns,
        rows=[_row(each, columns) for each in events],
        totals=[("Total", *_row(each, columns[1:])) for each in _totals(events, columns)],
    )


def cash_by(events: Iterable[Event], *fields: str) -> list[Event]:
    sums: defaultdict[tuple[str, ...], Decimal] = defaultdict(Decimal)
    for each in events:
        key = tuple(each[field] for field in fields)
        sums[key] = EXACT.add(sums[key], Decimal(each["amount"]))
    return [dict(zip(fields, key, strict=True), amount=sums[key]) for key in sorted(sums)]


def as_value(field: str, value: Any) -> Any:
    if field == "basket":
        return delivered(value)
    if isinstance(value, str) and field in DECIMALS:
        return Decimal(value)
    return date.fromisoformat(value) if isinstance(value, str) and field in DATES else value


def as_text(value: Value) -> str:
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def _events(name: str, selection: Selection) -> Iterator[Event]:
    if name == "differentials":
        yield from (each for each in selection.holdings() if "amount" in each)
    elif name == "cash":
        yield from cash_by(selection.payments, "account", "currency", "pay_date")
    elif name == "close_outs":
        yield from selection.closed()
    elif name == "classes":
        for events in selection.adjustments:
            venue = next((each["rulebook"] for each in events["adjustment"]), None)
            yield from ({"rulebook": venue} | each for each in events["class_defined"])
    else:
        yield from selection.moved()
        yield from selection.emptied()
        yield from selection.deliveries()


def _totals(events: list[Event], columns: list[str]) -> list[Event]:
    if "amount" in columns:
        return cash_by(events, "currency")
    if "long" in columns and events:
        return [{field: sum(each[field] for each in events) for field in (*COUNTS, *OLD_COUNTS)}]
    return []


def _row(event: Event, columns: list[str]) -> Row:
    return tuple(as_value(field, event.get(field)) for field in columns)
