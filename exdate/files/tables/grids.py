"""The grids in a file: one for delimited text, and one for each sheet of a workbook."""

import csv
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

from ...errors import UsageError
from ..dialect import Dialect
from ..source import Source
from .cells import Cell, Grid, trimmed

HEADER_WITHIN = 50
LONGEST_LINE = 1 << 20
_SEPARATORS = ",;\t|"
_XLS = b"\xd0\xcf\x11\xe0"
_OTHER_FORMATS = {
    b"%PDF": "a PDF. If it is a notice, try: exdate notice",
    b"\x1f\x8b": "compressed. Unpack it first",
}


def is_workbook(source: Source) -> bool:
    return source.start.startswith((b"PK\x03\x04", _XLS))


def grids(source: Source, dialect: Dialect, score: Callable[[list[Cell]], int]) -> list[Grid]:
    """`score` tells how much a row looks like the header, and so which separator is right."""
    if source.start.startswith(_XLS):
        from .xls import xls_sheets

        return xls_sheets(source, dialect)
    if is_workbook(source):
        from .workbook import sheets

        return sheets(source, dialect)
    for start, what in _OTHER_FORMATS.items():
        if source.start.startswith(start):
            raise UsageError(f"{source.name} is {what}.")
    encoding = source.encoding(dialect)
    with source.text(encoding) as file:
        top = list(
            islice(
                (line for line in iter(partial(file.readline, 1 << 16), "") if line.strip()),
                HEADER_WITHIN,
            )
        )

    def best_score(separator: str) -> int:
        rows = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in top
        )
        return max((score([*map(trimmed, row)]) for row in rows), default=0)

    separator = max(_SEPARATORS, key=best_score)
    return [Grid(source.name, partial(_rows, source, encoding, separator))]


def _rows(source: Source, encoding: str, separator: str) -> Iterator[tuple[int, list[Cell]]]:
    with source.text(encoding) as file:
        lines = iter(partial(file.readline, LONGEST_LINE), "")
        reader, line = csv.reader(map(_whole, lines), delimiter=separator, skipinitialspace=True), 1
        try:
            for row in reader:
                if reader.line_num > line and _has_swallowed_rows(row, separator):
                    raise csv.Error("a quote opens here and is not closed")
                cells: list[Cell] = [*map(trimmed, row)]
                if any(cells) and cells != ["\x1a"]:
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise UsageError(f"{source.name}, line {line}: {error}.") from None


def _whole(line: str) -> str:
    if len(line) >= LONGEST_LINE:
        raise csv.Error(f"the line is longer than {LONGEST_LINE:,} characters")
    return line


def _has_swallowed_rows(row: list[str], separator: str) -> bool:
    later_lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(len(row) - 1, 2) for line in later_lines)
