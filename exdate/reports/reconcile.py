"""The breaks between our outputs and someone else's table, and what was compared to find them."""

import shlex
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from ..domain.rules.money import converted, fixed_rate
from ..errors import UsageError
from ..files.tables.columns import Kind
from .causes import likely_cause
from .content import COUNTS, Value
from .matching import Pair, pair_up, series_of
from .our_table import OurRow, our_rows
from .selection import Selection
from .standing import Event, Standing
from .their_table import THEIR_COLUMNS, TheirRow, Theirs

_NOT_COMPARED = ("account", "series", "old_series", "underlying", "ex_date", "type")
_ZERO_IF_EMPTY = ("amount", *COUNTS, "per_contract")
_FIGURES = [
    field
    for field, kind in THEIR_COLUMNS.items()
    if kind in (Kind.INTEGER, Kind.DECIMAL, Kind.MONEY)
]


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


@dataclass(frozen=True, slots=True)
class Outcome:
    rows: int
    matched: int
    compared: dict[str, int]
    """For each field of theirs, the rows in which both sides have it."""
    breaks: list[Break]

    def summary(self) -> str:
        compared = ", ".join(
            field if rows == self.matched else f"{field} (in {rows:,})"
            for field, rows in self.compared.items()
            if rows
        )
        idle = ", ".join(field for field, rows in self.compared.items() if not rows)
        return (
            f"Their rows: {self.rows:,}. Matched: {self.matched:,}. "
            f"Compared: {compared or 'nothing'}. "
            + (f"Empty on one side: {idle}. " if compared and idle else "")
            + f"Breaks: {len(self.breaks):,}."
        )


def reconcile(
    theirs: Theirs, selection: Selection, standing: Standing, tolerance: Decimal
) -> Outcome:
    """Raises `UsageError` rather than find no breaks in figures that it has not compared."""
    fields = [f for f in THEIR_COLUMNS if f in theirs.headings and f not in _NOT_COMPARED]
    if not fields:
        raise UsageError("The table has nothing to compare, such as amount, long, lot or strike.")
    ours = our_rows(selection, standing.of_type("series_defined"), theirs.headings)
    only = selection.account
    rows = [row for row in theirs.rows if only in (None, row.values.get("account", only))]
    comparison = _Comparison(fields, tolerance)
    pairs = pair_up(rows, ours, lambda mine, row: len([*comparison.differences(mine, row)]))
    matched = [(mine, row) for row, mine, _ in pairs if mine]
    compared = Counter(f for mine, row in matched for f in fields if _both_have(f, mine, row))
    for field in fields:
        is_given = field in _FIGURES and any(row.values.get(field) for _, row in matched)
        if is_given and all(each.values.get(field) is None for each in ours):
            heading = theirs.headings[field]
            raise UsageError(
                f"We have no {field} for these rows, so {heading!r} cannot be compared. Say what "
                f"it is with --column HEADING=FIELD, or give --ignore {shlex.quote(heading)}."
            )
    breaks = [each for pair in pairs for each in comparison.breaks(pair)]
    breaks += comparison.missing_in_theirs(ours, {mine for mine, _ in matched})
    figures = [field for field in fields if field in _FIGURES] or fields
    if not breaks and not any(compared[field] for field in figures):
        raise UsageError(f"Nothing was compared: {_why_not(rows, len(matched), figures)}.")
    return Outcome(len(rows), len(matched), {field: compared[field] for field in fields}, breaks)


def _both_have(field: str, ours: OurRow, theirs: TheirRow) -> bool:
    # An empty `short` beside a `long` is a figure: 0.
    given = COUNTS if field in COUNTS else (field,)
    return ours.values.get(field) is not None and not theirs.values.keys().isdisjoint(given)


def _why_not(rows: list[TheirRow], matched: int, fields: list[str]) -> str:
    if not rows:
        return "the table has no rows, or none of that --account"
    if not matched:
        return "none of their rows is one of ours. Check the directory, --date and --account"
    return f"no row has {' or '.join(fields)} on both sides"


@dataclass(frozen=True, slots=True)
class _Comparison:
    fields: list[str]
    tolerance: Decimal

    @property
    def _shown(self) -> str | None:
        """The figure by which a missing row is listed."""
        return next((field for field in ("amount", "long", "lot") if field in self.fields), None)

    def breaks(self, pair: Pair) -> Iterator[Break]:
        row, mine, is_known = pair
        who, shown = (row.values.get("account"), series_of(row)), self._shown
        if mine:
            for field, values in self.differences(mine, row):
                cause = likely_cause(field, mine.values, values) if field in values else None
                both = mine.values.get(field), values.get(field)
                yield Break("differs", *who, field, *both, cause, row.line)
        elif (
            is_known or shown not in _ZERO_IF_EMPTY or any(map(row.values.get, ("amount", *COUNTS)))
        ):
            kind = "repeated" if is_known else "missing_in_ours"
            yield Break(kind, *who, shown, None, row.values.get(shown or ""), None, row.line)

    def differences(self, ours: OurRow, theirs: TheirRow) -> Iterator[tuple[str, Event]]:
        """Each field that differs, with their row in our currency."""
        values, currencies = dict(theirs.values), theirs.currencies
        unit, our_unit = values.get("currency"), ours.values.get("currency")
        if unit and our_unit and fixed_rate(unit, our_unit):
            # The row's currency is that of each sum that names none of its own.
            currencies = {f: unit for f in values if THEIR_COLUMNS[f] is Kind.MONEY} | currencies
            values["currency"] = our_unit
        for field, currency in currencies.items():
            amount = converted(values[field], currency, our_unit or currency)
            if amount is None:
                yield "currency", {"currency": currency}
                return
            values[field] = amount
        yield from ((f, values) for f in self.fields if self._differs(f, ours.values, values))

    def _differs(self, field: str, ours: Event, theirs: Event) -> bool:
        mine, other = ours.get(field), theirs.get(field, 0 if field in _ZERO_IF_EMPTY else None)
        if field == "basket" and mine and other is None:
            return not ours["is_plain"]
        if mine is None or other is None:
            return field in _FIGURES and bool(other)
        is_money = THEIR_COLUMNS[field] is Kind.MONEY
        return bool(abs(mine - other) > self.tolerance if is_money else mine != other)

    def missing_in_theirs(self, ours: list[OurRow], matched: set[OurRow]) -> Iterator[Break]:
        # A table of cash leaves out what is due none, and one of positions may omit deliveries.
        has_deliveries = any(each.values.get("type") == "delivery_carried" for each in matched)
        has_close_outs = any(each.values.get("type") == "close_out" for each in matched)
        shown = self._shown
        for mine in (each.values for each in ours if each not in matched):
            if mine.get("type") == "close_out" and shown != "amount" and not has_close_outs:
                continue  # nothing is left of it to list
            is_delivery = mine.get("type") == "delivery_carried"
            if mine.get("amount") if shown == "amount" else has_deliveries or not is_delivery:
                who = mine.get("account"), mine.get("series")
                yield Break("missing_in_theirs", *who, shown, mine.get(shown or ""), None)
