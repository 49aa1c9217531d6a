"""The breaks between our outputs and someone else's table, on the columns that it has."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ..errors import UsageError
from ..files.tables.columns import Kind
from .causes import likely_cause
from .content import COUNTS, DATES, DECIMALS, Value, as_value, cash_by
from .selection import Selection
from .standing import Event

THEIR_COLUMNS = {
    **dict.fromkeys(
        ("underlying", "account", "series", "old_series", "class", "old_class", "type"), Kind.TEXT
    ),
    "currency": Kind.WORD,
    **dict.fromkeys(COUNTS, Kind.INTEGER),
    **dict.fromkeys(DATES, Kind.DATE),
    **dict.fromkeys(DECIMALS[:9], Kind.DECIMAL),
}
_NARROWING = ("underlying", "ex_date", "type")
_NOT_COMPARED = ("account", "series", "old_series", *_NARROWING)
_WITH_TOLERANCE = ("amount", "per_contract", "strike", "price", "old_strike", "old_price")
_ZERO_IF_ABSENT = ("amount", "per_contract", *COUNTS)


class Break(NamedTuple):
    kind: str
    """`differs`, `missing_in_ours`, `missing_in_theirs` or `repeated`."""
    account: str | None
    series: str | None
    field: str | None
    ours: Value
    theirs: Value
    cause: str | None = None
    line: int | None = None


def reconcile(
    selection: Selection, fields: set[str], rows: Iterable[tuple[int, Event]], tolerance: Decimal
) -> Iterator[Break]:
    compared = [field for field in THEIR_COLUMNS if field in fields and field not in _NOT_COMPARED]
    shown = next((field for field in ("amount", "long", "lot") if field in compared), None)
    ours = [
        {f: as_value(f, v) for f, v in each.items() if f in THEIR_COLUMNS}
        for each in _ours(selection, fields, compared)
    ]
    index = _Index(ours, selection)
    matched: dict[int, Event] = {}
    for line, theirs in rows:
        if selection.account not in (None, theirs.get("account", selection.account)):
            continue
        who = theirs.get("account"), _series(theirs)
        candidates = index.candidates(theirs)
        if (
            mine := next((each for each in candidates if id(each) not in matched), None)
        ) is not None:
            matched[id(mine)] = mine
            for field in compared:
                if _differs(field, mine, theirs, tolerance):
                    cause = likely_cause(field, mine, theirs) if field in theirs else None
                    yield Break(
                        "differs", *who, field, mine.get(field), theirs.get(field), cause, line
                    )
        elif shown is None or theirs.get(shown) or theirs.get("short") or candidates:
            kind = "repeated" if candidates else "missing_in_ours"
            yield Break(kind, *who, shown, None, theirs.get(shown or ""), None, line)

    # A table of cash leaves out what is due none, and one of positions may leave out deliveries.
    has_deliveries = any(each.get("type") == "delivery_carried" for each in matched.values())
    for mine in ours:
        expected = (
            mine.get("amount")
            if shown == "amount"
            else has_deliveries or mine.get("type") != "delivery_carried"
        )
        if id(mine) not in matched and expected:
            yield Break(
                "missing_in_theirs",
                mine.get("account"),
                mine.get("series"),
                shown,
                mine.get(shown or ""),
                None,
            )


def _ours(selection: Selection, fields: set[str], compared: list[str]) -> Iterable[Event]:
    if not compared:
        raise UsageError("The table has nothing to compare, such as amount, long, lot or strike.")
    if fields & {"series", "old_series"}:
        if "account" not in fields:
            ks = {
                (each["underlying"], each["ex_date"]): each["k"]
                for each in selection.each("adjustment")
            }
            return (
                each | {"k": ks.get((each["underlying"], each["ex_date"]))}
                for each in selection.each("series_defined")
            )
        deliveries = () if "amount" in fields else selection.deliveries()
        return [*selection.holdings(), *deliveries]
    if not {"account", "amount"} <= fields:
        raise UsageError("The table needs a series column, or else account and amount.")
    grouping = [field for field in ("underlying", *DATES) if field in fields]
    return cash_by(selection.each("cash_differential"), "account", "currency", *grouping)


class _Index:
    """Others may name a series by its new id, its ISIN, its name or its old id, in that order."""

    def __init__(self, ours: list[Event], selection: Selection) -> None:
        defined = {
            (each["underlying"], each["series"]): each for each in selection.each("series_defined")
        }
        self._by_name: defaultdict[tuple[object, object], list[Event]] = defaultdict(list)
        for each in ours:
            series = defined.get((each.get("underlying"), each.get("series")), {})
            if each.get("type") != "delivery_carried":
                for name in {
                    each.get("series"),
                    *filter(None, (series.get("isin"), series.get("name"))),
                }:
                    self._by_name[each.get("account"), name].append(each)
        for each in ours:
            if "old_series" in each:
                self._by_name[each.get("account"), each["old_series"]].append(each)

    def candidates(self, theirs: Event) -> list[Event]:
        found = self._by_name.get((theirs.get("account"), _series(theirs)), [])
        for field in ("underlying", "ex_date"):
            found = [each for each in found if theirs.get(field) in (None, each.get(field))]
        telling = ["type", "class", "currency", "pay_date", "report_date"]
        telling += [] if "series" in theirs else ["old_series"]
        return sorted(
            found, key=lambda each: [theirs.get(field) != each.get(field) for field in telling]
        )


def _series(row: Event) -> str | None:
    name: str | None = row.get("series") or row.get("old_series")
    return name


def _differs(field: str, ours: Event, theirs: Event, tolerance: Decimal) -> bool:
    if field in _ZERO_IF_ABSENT:
        mine, other = ours.get(field) or 0, theirs.get(field) or 0
    elif (mine := ours.get(field)) is None or (other := theirs.get(field)) is None:
        return False
    return bool(abs(mine - other) > tolerance if field in _WITH_TOLERANCE else mine != other)
