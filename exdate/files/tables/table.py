"""A grid with its header found, and its conventions decided by the whole file."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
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
from .header import Header, read_header, score
from .spelling import DATE_ORDERS, Poll, date_readings, number_readings, percent_readings
from .values import Conventions, currencies_of

_FEWEST_COLUMNS = 2
_NAMES, _MOST_NAMES = ("underlying", "account"), 100_000
_READINGS: dict[Kind, Callable[[str], Mapping[str, Any]]] = {
    Kind.DATE: date_readings,
    Kind.INTEGER: number_readings,
    Kind.DECIMAL: number_readings,
    Kind.MONEY: number_readings,
    Kind.FRACTION: percent_readings,
}


class Row(NamedTuple):
    line: int
    values: dict[str, Any]
    """By field. Empty cells are left out, and a cell with a problem is here as text."""
    problems: dict[str, str]
    """By field, each naming its column."""
    currencies: dict[str, tuple[str, ...]]
    """By field, those that a sum's heading and cell name."""


@dataclass(frozen=True, slots=True)
class Table:
    grid: Grid
    header: Header
    constants: Row
    conventions: Conventions

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def columns(self) -> dict[str, Column]:
        return self.header.columns

    @property
    def fields(self) -> set[str]:
        return self.columns.keys() | self.constants.values.keys()

    def body(self) -> Iterator[tuple[int, list[Cell]]]:
        # Long exports repeat their header on each page.
        line, cells = self.header.line, self.header.cells
        return (row for row in self.grid.rows() if row[0] > line and row[1] != cells)

    def rows(self) -> Iterator[Row]:
        width, read = len(self.header.cells), self.conventions.read
        for line, cells in self.body():
            row = Row(line, dict(self.constants.values), {}, dict(self.constants.currencies))
            for column in self.columns.values():
                if column.index < len(cells) and (cell := cells[column.index]) != "":
                    try:
                        row.values[column.field] = read(cell, column)
                        if column.kind is Kind.MONEY:
                            row.currencies.pop(column.field, None)
                            if named := currencies_of(cell, column):
                                row.currencies[column.field] = named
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
        return column.label if column else field

    def check_header(self, fields: Iterable[str]) -> None:
        """Raises `UsageError` if the column of one of these fields is in doubt."""
        for field in fields:
            if doubt := self.header.doubts.get(field):
                raise UsageError(f"{self.name}, line {self.header.line}: {doubt}")

    def warn_of_unread(self, dialect: Dialect) -> None:
        cells = self.header.cells
        if unread := [quoted(each.heading) for each in self.header.unread if cells[each.index]]:
            dialect.warn(
                f"{self.name}: these columns are not read (see --column): {', '.join(unread[:20])}."
            )


def read_tables(source: Source, dialect: Dialect, fields: Fields) -> list[Table]:
    """Raises `UsageError` if the file has no table of these fields, or leaves room for doubt."""
    vocabulary = _vocabulary(fields, dialect)
    all_grids = grids(source, dialect, partial(score, vocabulary))
    return tables_in(source, all_grids, dialect, fields)


def tables_in(
    source: Source, all_grids: list[Grid], dialect: Dialect, fields: Fields
) -> list[Table]:
    vocabulary = _vocabulary(fields, dialect)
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
    return Vocabulary(fields, users, dialect.ignored)


def _with_header(grid: Grid, vocabulary: Vocabulary, dialect: Dialect) -> Table | None:
    top = list(islice(grid.rows(), HEADER_WITHIN))
    line, header = max(top, key=lambda row: score(vocabulary, row[1]), default=(0, []))
    if score(vocabulary, header) < _FEWEST_COLUMNS:
        return None
    conventions = Conventions(dialect.date_order or "ymd", dialect.decimal_mark or ".", False)
    constants = _constants(vocabulary, dialect, conventions)
    return Table(grid, read_header(line, header, vocabulary), constants, conventions)


def _constants(vocabulary: Vocabulary, dialect: Dialect, conventions: Conventions) -> Row:
    constants = Row(0, {}, {}, {})
    for name, text in dialect.constants.items():
        if (field := vocabulary.own_field(name)) is None or not text:
            raise UsageError(f"--set needs a field and a value, not {quoted(f'{name}={text}')}.")
        column = Column(0, name, field, vocabulary.fields[field])
        try:
            constants.values[field] = conventions.read(text, column)
        except ValueError as why:
            raise UsageError(f"--set {field}: {quoted(text)} {why}.") from None
        if column.kind is Kind.MONEY and (named := currencies_of(text, column)):
            constants.currencies[field] = named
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
