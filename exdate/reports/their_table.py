"""Someone else's figures, from a table or from JSON."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from ..domain.facts import Refused
from ..domain.rules.rounding import EXACT
from ..errors import UsageError
from ..files.dialect import Dialect
from ..files.facts import is_json
from ..files.json_records import json_records
from ..files.rows.idle_options import refuse_idle_options
from ..files.source import Source
from ..files.tables.cells import Cell, Grid
from ..files.tables.columns import Column, Kind
from ..files.tables.fields import SERIES_KINDS
from ..files.tables.finding import read_tables, tables_in
from ..files.tables.spelling import percent_readings
from ..files.tables.table import Row, Table
from ..files.tables.units import agreed
from ..schemas.baskets import BasketLine
from ..schemas.complaints import quoted
from ..schemas.reading import parse
from .standing import Event
from .wording import delivered, in_one_order

THEIR_COLUMNS = {
    **dict.fromkeys(
        ("underlying", "account", "series", "old_series", "class", "old_class"), Kind.TEXT
    ),
    **dict.fromkeys(("type", "kind", "currency", "debit_or_credit"), Kind.WORD),
    **dict.fromkeys(("long", "short", "old_long", "old_short", "version"), Kind.INTEGER),
    "basket": Kind.TEXT,
    **dict.fromkeys(("expiry", "ex_date", "report_date", "pay_date"), Kind.DATE),
    **dict.fromkeys(("k", "lot", "old_lot"), Kind.DECIMAL),
    **dict.fromkeys(("strike", "old_strike", "price", "old_price"), Kind.MONEY),
    **dict.fromkeys(("per_contract", "amount", "debit", "credit", "fair_value"), Kind.MONEY),
}
_SIDES = ("debit", "credit")
_ALSO = {"debit": "amount", "credit": "amount", "fair_value": "price"}
_ENVELOPE = ("key", "seq", "revision", "delta")
_SIDE_MARK = re.compile(r" ?(dr?|cr?)\.?$", re.I)


@dataclass(frozen=True, slots=True)
class TheirRow:
    line: int
    values: Event
    currencies: dict[str, str]
    """Of the sums whose heading or cell names one."""


@dataclass(frozen=True, slots=True)
class Theirs:
    headings: dict[str, str]
    """By field."""
    rows: list[TheirRow]


def read_theirs(path: Path, dialect: Dialect) -> Theirs:
    """A bad row or an unread figure stops it: a break could hide there."""
    source = Source(path)
    if is_json(source, dialect):
        dialect = replace(dialect, date_order="ymd", decimal_mark=".")
        tables = tables_in(source, [_json_grid(source, dialect)], dialect, THEIR_COLUMNS)
    else:
        tables = read_tables(source, dialect, THEIR_COLUMNS)
    refuse_idle_options(dialect, tables)
    theirs = Theirs({}, [])
    for table in tables:
        table.check_header(table.fields)
        if {"price", "fair_value"} <= table.fields:
            raise UsageError(
                f"{table.name}: a close-out's price is its fair value. Leave out "
                f"{table.where('price')} with --ignore HEADING."
            )
        _refuse_unread_figures(table)
        table.warn_of_unread(dialect)
        rows = list(_rows(table))
        _keep_series_kinds(rows, table, dialect)
        theirs.rows.extend(rows)
        if any("kind" in row.values for row in rows):
            theirs.headings["kind"] = table.where("type")
        for field in table.fields:
            heading = table.columns[field].heading if field in table.columns else field
            if field != "debit_or_credit":
                theirs.headings[_ALSO.get(field, field)] = heading
    return theirs


def _refuse_unread_figures(table: Table) -> None:
    found: set[Column] = set()
    for _, cells in table.body() if table.header.unread else ():
        found.update(each for each in table.header.unread if _is_a_figure(each.cell(cells)))
    if columns := sorted(found, key=lambda column: column.index):
        waivers = " ".join(f"--ignore {shlex.quote(each.heading)}" for each in columns)
        raise UsageError(
            f"{table.name}: the figures in {', '.join(each.label for each in columns)} would not "
            "be compared. Say what they are with --column HEADING=FIELD, such as amount, lot or "
            f"strike, or leave them out with {waivers}."
        )


def _is_a_figure(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(percent_readings(cell) or percent_readings(_SIDE_MARK.sub("", cell)))
    return isinstance(cell, Decimal)


def _rows(table: Table) -> Iterator[TheirRow]:
    first = min(table.columns.values(), key=lambda column: column.index).field
    rows = [row for row in table.rows() if not _is_a_total(row.values, first)]
    if bad := next((row for row in rows if row.problems), None):
        raise UsageError(
            f"{table.name}, line {bad.line}, {'; '.join(bad.problems.values())}. "
            "Correct it, or leave a column out with --ignore HEADING."
        )
    # Some write every debit with a minus. Among debits without one, it marks a reversal.
    debits_are_signed = all(row.values.get("debit", 0) <= 0 for row in rows)
    for row in rows:
        if "fair_value" in row.values:
            row.values["price"] = row.values.pop("fair_value")
        if "fair_value" in row.currencies:
            row.currencies["price"] = row.currencies.pop("fair_value")
        if "basket" in row.values:
            row.values["basket"] = in_one_order(delivered(row.values["basket"]) or "")
        try:
            _net(row, debits_are_signed)
            currencies = {field: _currency(row, field) for field in row.currencies}
        except ValueError as why:
            raise UsageError(f"{table.name}, line {row.line}: {why}.") from None
        if row.values:
            yield TheirRow(row.line, row.values, currencies)


def _keep_series_kinds(rows: list[TheirRow], table: Table, dialect: Dialect) -> None:
    """A `Type` column may say call or put, and an `Action` column something else."""
    others = set()
    for values in (row.values for row in rows):
        if "kind" in values and values["kind"] not in SERIES_KINDS:
            others.add(values.pop("kind"))
        if values.get("type") in SERIES_KINDS:
            values.setdefault("kind", values.pop("type"))
    if others:
        dialect.warn(
            f"{table.name}, {table.where('kind')}: only call, put and future are compared, "
            f"not {', '.join(map(quoted, sorted(others)[:20]))}."
        )


def _is_a_total(values: Event, first_field: str) -> bool:
    label = str(values.get(first_field, "")).casefold().rstrip(":")
    is_labelled = label in ("total", "totals", "totale", "grand total")
    return is_labelled and (first_field == "series" or "series" not in values)


def _net(row: Row, debits_are_signed: bool) -> None:
    """Makes debits and credits one `amount`, due to the account."""
    values, side = row.values, row.values.pop("debit_or_credit", None)
    if side not in (None, *_SIDES):
        raise ValueError(f"{side!r} is not D or C. For signed sums, give --column HEADING=amount")
    if side and "amount" in values:
        if side == "credit" and values["amount"] < 0:
            raise ValueError("a credit cannot be negative")
        if side == "debit" and values["amount"] > 0:
            values["amount"] = values["amount"].copy_negate()
    if values.keys() & _SIDES:
        debit, credit = (values.pop(each, Decimal(0)) for each in _SIDES)
        net = EXACT.add(credit, debit) if debits_are_signed else EXACT.subtract(credit, debit)
        if values.setdefault("amount", net) != net:
            raise ValueError("the amount is not credit less debit. Leave one out with --ignore")
        if named := [each for f in ("amount", *_SIDES) for each in row.currencies.pop(f, ())]:
            row.currencies["amount"] = tuple(named)


def _currency(row: Row, field: str) -> str:
    named = row.currencies[field]
    if set(named) == {"$"} and "currency" in row.values:
        named = (*named, row.values["currency"])
    try:
        return agreed(*named)
    except ValueError as both:
        raise ValueError(f"{field} cannot be in {both}") from None


def _basket_text(lines: list[object], where: str) -> str | None:
    try:
        return delivered([BasketLine.model_validate(each) for each in lines])
    except ValueError:
        raise UsageError(f"{where}: basket must have lines as in: exdate schema series") from None


def _json_grid(source: Source, dialect: Dialect) -> Grid:
    """So that JSON's fields are read, waived and refused just as columns are."""
    records = []
    for line, record, _ in json_records(source, dialect):
        try:
            fields = parse(record)
        except Refused as why:
            raise UsageError(f"{source.name}, line {line}, the record: {why}") from None
        if isinstance(fields.get("basket"), list):
            fields["basket"] = _basket_text(fields["basket"], f"{source.name}, line {line}")
        # Another exdate's outputs number their own publication, which is no figure to compare.
        left_out = _ENVELOPE if {"key", "seq"} <= fields.keys() else ()
        records.append(
            (line, {k: str(v) for k, v in fields.items() if v is not None and k not in left_out})
        )
    if not records:
        raise UsageError(f"{source.name} has no rows, so nothing was compared.")
    names = list(dict.fromkeys(name for _, fields in records for name in fields))
    rows: list[tuple[int, list[Cell]]] = [(0, [*names])]
    rows += [(line, [fields.get(name, "") for name in names]) for line, fields in records]
    return Grid(source.name, rows.__iter__)
