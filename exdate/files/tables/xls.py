"""XLS, through xlrd: calamine would hide its error cells and its number formats."""

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

import xlrd

from ...errors import UsageError
from ..dialect import Dialect
from ..source import Source
from .cells import Cell, Grid, Sum, column_letter
from .currency_formats import currencies_shown
from .workbook import as_cell, readable, wanted_sheets

FILE_BYTES = 64 << 20
_FIRST_CUSTOM_FORMAT = 164


def xls_sheets(source: Source, dialect: Dialect) -> list[Grid]:
    with readable(source), source.binary() as file:
        if len(content := file.read(FILE_BYTES + 1)) > FILE_BYTES:
            raise UsageError(f"{source.name} is over {FILE_BYTES >> 20} MiB. Save it as CSV.")
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        formats = [
            book.format_map[style.format_key].format_str
            if style.format_key >= _FIRST_CUSTOM_FORMAT
            else ""
            for style in book.xf_list
        ]
        pads_with_zeros = any(re.fullmatch("0{2,}", each) for each in formats)
        shown = [currencies_shown(each) for each in formats]
        is_visible = {sheet.name: sheet.visibility == 0 for sheet in book.sheets()}
        grids = []
        for name in wanted_sheets(source, is_visible, dialect):
            rows = list(_rows(source.name, book.sheet_by_name(name), shown))
            grids.append(Grid(f"{source.name}[{name}]", partial(iter, rows), pads_with_zeros, name))
        return grids


def _rows(name: str, sheet: Any, shown: list[list[str]]) -> Iterator[tuple[int, list[Cell]]]:
    for line, row in enumerate(sheet.get_rows(), 1):
        cells: list[Cell] = []
        for index, each in enumerate(row):
            if each.ctype == xlrd.XL_CELL_ERROR:
                place = f"{column_letter(index)}{line}"
                raise UsageError(f"{name}: cell {place} holds an error, such as #N/A. Correct it.")
            value = each.value
            if each.ctype == xlrd.XL_CELL_DATE:
                value = xlrd.xldate_as_datetime(value, sheet.book.datemode)
            cell = bool(value) if each.ctype == xlrd.XL_CELL_BOOLEAN else as_cell(value)
            if isinstance(cell, Decimal) and shown[each.xf_index]:
                cell = Sum(cell)
                cell.currency = shown[each.xf_index][0]
            cells.append(cell)
        if any(cell != "" for cell in cells):
            yield line, cells
