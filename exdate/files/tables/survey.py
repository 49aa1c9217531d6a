"""Looks over a whole file, for the conventions that its cells are written in."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ...schemas.complaints import quoted
from ..dialect import Dialect
from .cells import Cell
from .columns import Kind
from .spelling import DATE_ORDERS, Poll, date_readings, number_readings, percent_readings
from .table import Table
from .values import Conventions

_NAMES, _MOST_NAMES = ("underlying", "account"), 100_000
_READINGS: dict[Kind, Callable[[str], Mapping[str, Any]]] = {
    Kind.DATE: date_readings,
    Kind.INTEGER: number_readings,
    Kind.DECIMAL: number_readings,
    Kind.MONEY: number_readings,
    Kind.FRACTION: percent_readings,
}


def surveyed(tables: list[Table], dialect: Dialect) -> list[Table]:
    """Reads every row once, for the date order and the decimal mark."""
    names: set[tuple[str, Cell]] = set()
    dates = Poll[Any]("date order", "--date-order", {order: order for order in DATE_ORDERS})
    numbers = Poll[Any]("decimal mark", "--decimal-mark", {".": "point", ",": "comma"})
    for table in tables:
        voters = [
            (column, _READINGS[column.kind], dates if column.kind is Kind.DATE else numbers)
            for column in table.columns.values()
            if column.kind in _READINGS
        ]
        naming = [table.columns[field] for field in _NAMES if field in table.columns]
        for line, cells in table.body():
            if len(names) < _MOST_NAMES:
                names.update((c.field, cells[c.index]) for c in naming if c.index < len(cells))
            for column, readings, poll in voters:
                if (
                    column.index < len(cells)
                    and isinstance(cell := cells[column.index], str)
                    and cell
                ):
                    poll.vote(cell, readings(cell), partial(_place, table, line, column.field))
    _warn_of_near_twins(names, dialect)
    return [
        replace(
            each,
            conventions=Conventions(
                each.dialect.date_order or dates.decide(),
                each.dialect.decimal_mark or numbers.decide(),
                each.grid.pads_with_zeros,
            ),
        )
        for each in tables
    ]


def _warn_of_near_twins(names: set[tuple[str, Cell]], dialect: Dialect) -> None:
    first: dict[tuple[str, str], str] = {}
    for field, name in sorted((field, str(name)) for field, name in names):
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (twin := first.setdefault((field, plain), name)) != name:
            dialect.warn(f"{quoted(twin)} and {quoted(name)} look alike, but are not one {field}.")


def _place(table: Table, line: int, field: str) -> str:
    return f"{table.name}, line {line}, {table.where(field)}"
