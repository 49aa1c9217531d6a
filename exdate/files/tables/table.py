"""A grid with its header found, and its conventions decided by the whole file."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...errors import UsageError
from ...schemas.complaints import quoted
from ..dialect import Dialect
from ..profiles import Profile
from .cells import Cell, Grid, column_letter
from .columns import Column, Kind
from .header import Header
from .value_maps import ValueMap
from .values import Conventions, currencies_of

_SHARED_HEADINGS = 3
Skipped = Counter[str]
"""Rows that a profile leaves out, by the value that does it."""


class Row(NamedTuple):
    line: int
    values: dict[str, Any]
    """By field. Empty cells are left out, and a cell with a problem is here as text."""
    problems: dict[str, str]
    """By field, each naming its column."""
    currencies: dict[str, tuple[str, ...]]
    """By field, those that a sum's heading and cell name."""
    cells: list[Cell]


@dataclass(frozen=True, slots=True)
class Table:
    grid: Grid
    header: Header
    constants: Row
    conventions: Conventions
    dialect: Dialect
    """The user's options, over those of its profile."""
    profile: Profile | None
    value_maps: Sequence[ValueMap]
    titles: Sequence[str]
    """The rows above the header, and the sheet's name."""
    sample: Sequence[list[Cell]]
    """The first rows below it."""

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def columns(self) -> dict[str, Column]:
        return self.header.columns

    @property
    def fields(self) -> set[str]:
        mapped = (field for each in self.value_maps for field in each.fields)
        return {*self.columns, *self.constants.values, *mapped}

    def body(self, skipped: Skipped | None = None) -> Iterator[tuple[int, list[Cell]]]:
        headings = {*self.header.cells} - {""}
        for line, cells in self.grid.rows():
            # Long exports repeat their header on each page.
            if line <= self.header.line or cells == self.header.cells:
                continue
            if len(headings.intersection(cells)) >= _SHARED_HEADINGS:
                raise UsageError(
                    f"{self.name}, line {line}: another table begins here, with other columns. "
                    "Save each as a file or sheet of its own."
                )
            for each in self.value_maps:
                if each.meaning(cells) == "skip":
                    if skipped is not None:
                        skipped[
                            f"{each.column.heading} {quoted(str(each.column.cell(cells)))}"
                        ] += 1
                    break
            else:
                yield line, cells

    def rows(self, skipped: Skipped | None = None) -> Iterator[Row]:
        width, read, constants = len(self.header.cells), self.conventions.read, self.constants
        for line, cells in self.body(skipped):
            row = Row(line, dict(constants.values), {}, dict(constants.currencies), cells)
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
            for each in self.value_maps:
                _apply(each, row)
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


def _apply(value_map: ValueMap, row: Row) -> None:
    meaning = value_map.meaning(row.cells)
    if isinstance(meaning, dict):
        row.values.update(meaning)
        for field in meaning:
            row.problems.pop(field, None)
    elif meaning == "refuse":
        cell = quoted(str(value_map.column.cell(row.cells)))
        row.problems["refused"] = (
            f"{value_map.column.label}: the profile does not know what {cell} does. "
            f"Say so under [values.{quoted(value_map.column.heading)}]"
        )
