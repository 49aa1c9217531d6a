"""What the reports say. They claim the content of the clearing house's, not their layout."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Any

from ..domain.rules.rounding import EXACT
from .scratch import Sorted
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
_READERS = dict.fromkeys(DECIMALS, Decimal) | dict.fromkeys(DATES, date.fromisoformat)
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
    events: Sorted
    """One for each row."""

    def __len__(self) -> int:
        return len(self.events)

    def rows(self) -> Iterator[Row]:
        return (_row(each, self.columns) for each in self.events)

    def totals(self) -> list[Row]:
        """One for each currency, since currencies are never added together."""
        totals = _totals(self.events, self.columns)
        return [("Total", *_row(each, self.columns[1:])) for each in totals]

    def close(self) -> None:
        self.events.close()

    @property
    def numeric(self) -> set[str]:
        return {*COUNTS, *OLD_COUNTS, *DECIMALS}


def build_report(name: str, selection: Selection) -> Report:
    columns = _COLUMNS[name].split()
    events = Sorted(columns, order=[each for each in _ORDER if each in columns])
    events.extend(_events(name, selection))
    filters = {"account": selection.account, "cum, ex or pay date": selection.day}
    return Report(
        name=name,
        title=TITLES[name],
        scope=", ".join(f"{what} {value}" for what, value in filters.items() if value)
        or "all accounts and dates",
        warnings=selection.warnings(),
        columns=columns,
        events=events,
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
    return _READERS[field](value) if field in _READERS and isinstance(value, str) else value


def as_text(value: Value) -> str:
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def _events(name: str, selection: Selection) -> Iterator[Event]:
    if name == "differentials":
        yield from (each for each in selection.holdings() if "amount" in each)
    elif name == "cash":
        yield from _cash_by_account(selection)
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


def _cash_by_account(selection: Selection) -> Iterator[Event]:
    fields = ("account", "currency", "pay_date")
    # Sorted first, so that only one sum is held at a time.
    with closing(Sorted([*fields, "amount"], order=fields)) as payments:
        payments.extend(selection.payments())
        for _, alike in groupby(payments, itemgetter(*fields)):
            yield from cash_by(alike, *fields)


def _totals(events: Sorted, columns: list[str]) -> list[Event]:
    if "amount" in columns:
        return cash_by(events, "currency")
    if "long" in columns and events:
        sums = dict.fromkeys((*COUNTS, *OLD_COUNTS), 0)
        for each in events:
            for field in sums:
                sums[field] += each[field]
        return [sums]
    return []


def _row(event: Event, columns: list[str]) -> Row:
    return tuple(map(as_value, columns, map(event.get, columns)))
