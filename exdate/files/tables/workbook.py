"""XLSX and ODS, through calamine, once the file is known to be safe to load."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from functools import partial
from typing import IO, Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...errors import UsageError
from ..dialect import Dialect
from ..source import Source
from .cells import Cell, Grid, Sum, column_letter, trimmed
from .currency_formats import Shown, shown_currencies
from .ods import inspect_ods

UNPACKED_BYTES = 512 << 20
CELLS = 20_000_000
"""Rows × columns of one sheet, empty ones too: calamine holds the whole rectangle."""
_CHUNK = 4 << 20
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]+)""")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]{0,200}\bt=["']e["'][^<>]{0,200}>""")
_ZERO_PADDING = re.compile(rb'formatCode="0{2,}"')
_STRING_COUNT = re.compile(rb'uniqueCount\s*=\s*["\']([0-9]{9,})')


def sheets(source: Source, dialect: Dialect) -> list[Grid]:
    with readable(source), source.binary() as file, zipfile.ZipFile(file) as archive:
        if sum(part.file_size for part in archive.infolist()) > UNPACKED_BYTES:
            raise UsageError(
                f"{source.name} unpacks to more than {UNPACKED_BYTES >> 20} MiB. Save it as CSV."
            )
        shown: Callable[[str], Shown]
        if "xl/workbook.xml" in archive.namelist():
            pads_with_zeros = _inspect(source.name, archive)
            shown = partial(shown_currencies, archive)
        elif "content.xml" in archive.namelist():
            pads_with_zeros, by_sheet = inspect_ods(source.name, archive, CELLS)
            shown = by_sheet.__getitem__
        else:
            raise UsageError(f"{source.name} is not a workbook. Save it as XLSX or CSV.")
        with source.binary() as again:
            book = CalamineWorkbook.from_filelike(again)
        is_visible = {
            each.name: each.visible == SheetVisibleEnum.Visible
            for each in book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        }
        return [
            Grid(
                f"{source.name}[{name}]",
                partial(_rows, book.get_sheet_by_name(name), shown(name)),
                pads_with_zeros,
                name,
            )
            for name in wanted_sheets(source, is_visible, dialect)
        ]


def wanted_sheets(source: Source, is_visible: dict[str, bool], dialect: Dialect) -> list[str]:
    if dialect.sheet is None:
        for name in sorted(name for name in is_visible if not is_visible[name]):
            dialect.warn(f"{source.name}: the hidden sheet {name!r} is not read (see --sheet).")
        return [name for name in is_visible if is_visible[name]]
    if wanted := [name for name in is_visible if name.casefold() == dialect.sheet.casefold()]:
        return wanted
    raise UsageError(f"{source.name} has no sheet {dialect.sheet!r}, only {', '.join(is_visible)}.")


@contextmanager
def readable(source: Source) -> Iterator[None]:
    try:
        yield
    except (UsageError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise UsageError(
            f"{source.name} is damaged, or is a very old or password-protected workbook: {error}."
        ) from None


def _inspect(name: str, archive: zipfile.ZipFile) -> bool:
    """Refuses what is too large or has errors in it. Returns whether any format pads with zeros."""
    pads_with_zeros = False
    for part in archive.infolist():
        rows = columns = 1
        # Read to its end, so that a part which understates its size fails its checksum.
        for chunk in _overlapping(archive.open(part)):
            pads_with_zeros |= "styles" in part.filename and bool(_ZERO_PADDING.search(chunk))
            if places := _PLACE.findall(chunk):
                letters, numbers = map(set, zip(*places, strict=True))
                rows = max(rows, *(int(number[:12]) for number in numbers))
                columns = max(columns, *map(_column_number, letters))
            if rows * columns > CELLS or _STRING_COUNT.search(chunk):
                raise UsageError(f"{name} has a sheet that spans more than {CELLS:,} cells.")
            # calamine reads an error as an empty cell, which could pass for a field left out.
            if (b't="e"' in chunk or b"t='e'" in chunk) and (cell := _ERROR_CELL.search(chunk)):
                place = b"".join(*_PLACE.findall(cell[0])[:1] or [[b"?"]]).decode()
                raise UsageError(f"{name}: cell {place} holds an error, such as #N/A. Correct it.")
    return pads_with_zeros


def _overlapping(part: IO[bytes]) -> Iterator[bytes]:
    with part:
        tail = b""
        while chunk := part.read(_CHUNK):
            yield tail + chunk
            tail = chunk[-512:]


def _column_number(letters: bytes) -> int:
    return sum(
        (letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper()[:8]))
    )


def _rows(sheet: Any, shown: Shown) -> Iterator[tuple[int, list[Cell]]]:
    if sheet.start is None:
        return
    margin: list[Cell] = [""] * sheet.start[1]
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = [*margin, *map(as_cell, row)]
        for index, cell in enumerate(cells if shown else ()):
            if isinstance(cell, Decimal) and line in (lines := shown.get(column_letter(index), {})):
                cells[index] = money = Sum(cell)
                money.currency = lines[line]
        if any(cell != "" for cell in cells):
            yield line, cells


def as_cell(value: Any) -> Cell:
    if isinstance(value, bool | date):
        return value
    if isinstance(value, int | float):
        # A spreadsheet keeps 15 digits, so these are the ones that the user typed or saw.
        number = Decimal(f"{value:.15g}")
        return number if number.is_finite() else str(value)
    return trimmed(str(value))
