"""A grid with its header found, and its conventions decided by the whole file."""

import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from ...errors import UsageError
from ...schemas.complaints import quoted
from ..dialect import Dialect
from ..source import Source
from .cells import Cell, Grid, column_letter
from .columns import Column, Fields, Kind, Vocabulary
from .grids import HEADER_WITHIN, grids
from .spelling import DATE_ORDERS, Poll, date_readings, number_readings, percent_readings
from .values import Conventions

_FEWEST_COLUMNS = 2
_NAMES, _MOST_NAMES = ("underlying", "account"), 100_000
_READINGS: dict[Kind, Callable[[str], Mapping[str, Any]]] = {
    Kind.DATE: date_readings,
    Kind.INTEGER: number_readings,
    Kind.DECIMAL: number_readings,
    Kind.FRACTION: percent_readings,
}


class Row(NamedTuple):
    line: int
    values: dict[str, Any]
    """By field. Empty cells are left out, and a cell with a problem is here as text."""
    problems: dict[str, str]
    """By field, each naming its column."""


@dataclass(frozen=True, slots=True)
class Table:
    grid: Grid
    header_line: int
    header: list[Cell]
    columns: dict[str, Column]
    constants: dict[str, Any]
    conventions: Conventions

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def fields(self) -> set[str]:
        return self.columns.keys() | self.constants.keys()

    def body(self) -> Iterator[tuple[int, list[Cell]]]:
        # Long exports repeat their header on each page.
        return (
            row for row in self.grid.rows() if row[0] > self.header_line and row[1] != self.header
        )

    def rows(self) -> Iterator[Row]:
        width, read = len(self.header), self.conventions.read
        for line, cells in self.body():
            row = Row(line, dict(self.constants), {})
            for column in self.columns.values():
                if column.index < len(cells) and (cell := cells[column.index]) != "":
                    try:
                        row.values[column.field] = read(cell, column)
                    except ValueError as why:
                        row.values[column.field] = str(cell)
                        row.problems[column.field] = (
                            f"{self.where(column.field)}: {quoted(str(cell))} {why}"
                        )
            if any(cell != "" for cell in cells[width:]):
                row.problems[""] = (
                    f"column {column_letter(width)} has no heading: the row has too many cells. "
                    "A value with the separator in it needs quotes"
                )
            yield row

    def where(self, field: str) -> str:
        column = self.columns.get(field)
        return f"column {column_letter(column.index)} ({column.heading})" if column else field


def read_tables(source: Source, dialect: Dialect, fields: Fields) -> list[Table]:
    """Raises `UsageError` if the file has no table of these fields, or leaves room for doubt."""
    vocabulary = _vocabulary(fields, dialect)
    all_grids = grids(source, dialect, partial(_score, vocabulary))
    found = {grid.name: _with_header(grid, vocabulary, dialect) for grid in all_grids}
    tables = [table for table in found.values() if table]
    if not tables:
        raise UsageError(
            f"{source.name} has no header in its first {HEADER_WITHIN} rows. Headings are field "
            "names, such as account and series. Map your own with --column HEADING=FIELD."
        )
    for grid in all_grids:
        if not found[grid.name] and next(grid.rows(), None):
            dialect.warn(f"{grid.name} has no header that is known, so it is not read.")
    date_order, decimal_mark = _survey(tables, dialect)
    return [
        replace(each, conventions=Conventions(date_order, decimal_mark, each.grid.pads_with_zeros))
        for each in tables
    ]


def _vocabulary(fields: Fields, dialect: Dialect) -> Vocabulary:
    plain, users = Vocabulary(fields, {}), {}
    for heading, name in dialect.columns.items():
        if not plain.own_field(name) and plain.own_field(heading):
            heading, name = name, heading  # FIELD=HEADING can mean nothing else
        if (field := plain.own_field(name)) is None:
            raise UsageError(f"--column: {quoted(name)} is not a field.")
        users[heading] = field
    return Vocabulary(fields, users)


def _score(vocabulary: Vocabulary, cells: list[Cell]) -> int:
    meanings = (
        vocabulary.meaning(cell) for cell in cells if isinstance(cell, str) and 0 < len(cell) < 300
    )
    return len({meaning[1] for meaning in meanings if meaning})


def _with_header(grid: Grid, vocabulary: Vocabulary, dialect: Dialect) -> Table | None:
    top = list(islice(grid.rows(), HEADER_WITHIN))
    line, header = max(top, key=lambda row: _score(vocabulary, row[1]), default=(0, []))
    if _score(vocabulary, header) < _FEWEST_COLUMNS:
        return None
    ranked: dict[str, list[tuple[int, Column]]] = {}
    for index, heading in enumerate(map(str, header)):
        if meaning := vocabulary.meaning(heading):
            rank, field, kind = meaning
            ranked.setdefault(field, []).append((rank, Column(index, heading, field, kind)))
    columns = {}
    for field, rivals in ranked.items():
        best = [column for rank, column in rivals if rank == max(rank for rank, _ in rivals)]
        if len(best) > 1:
            raise UsageError(
                f"{grid.name}, line {line}: both {quoted(best[0].heading)} and "
                f"{quoted(best[1].heading)} could be {field}. Choose with --column HEADING={field}."
            )
        columns[field] = best[0]
    used = {column.index for column in columns.values()}
    if unused := [
        quoted(str(cell)) for index, cell in enumerate(header) if cell != "" and index not in used
    ]:
        dialect.warn(
            f"{grid.name}: these columns are not read (see --column): {', '.join(unused[:20])}."
        )
    conventions = Conventions(dialect.date_order or "ymd", dialect.decimal_mark or ".", False)
    return Table(
        grid, line, header, columns, _constants(vocabulary, dialect, conventions), conventions
    )


def _constants(
    vocabulary: Vocabulary, dialect: Dialect, conventions: Conventions
) -> dict[str, Any]:
    constants = {}
    for name, text in dialect.constants.items():
        if (field := vocabulary.own_field(name)) is None or not text:
            raise UsageError(f"--set needs a field and a value, not {quoted(f'{name}={text}')}.")
        try:
            constants[field] = conventions.read(
                text, Column(0, name, field, vocabulary.fields[field])
            )
        except ValueError as why:
            raise UsageError(f"--set {field}: {quoted(text)} {why}.") from None
    return constants


def _survey(tables: list[Table], dialect: Dialect) -> tuple[str, str]:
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
    return dialect.date_order or dates.decide(), dialect.decimal_mark or numbers.decide()


def _warn_of_near_twins(names: set[tuple[str, Cell]], dialect: Dialect) -> None:
    first: dict[tuple[str, str], str] = {}
    for field, name in sorted((field, str(name)) for field, name in names):
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (twin := first.setdefault((field, plain), name)) != name:
            dialect.warn(f"{quoted(twin)} and {quoted(name)} look alike, but are not one {field}.")


def _place(table: Table, line: int, field: str) -> str:
    return f"{table.name}, line {line}, {table.where(field)}"
