"""A report, written to a file row by row. In each format, users' text stays text."""

import codecs
import csv
import io
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from functools import cache
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO, Any

import jinja2
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from ..errors import UsageError
from .content import Report, Value, as_text

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_SHEET_ROWS = 1_048_576
_WIDEST = 45
_MOST_WARNINGS = 40
"""Further down, `reconcile` would not look for the header."""


def write_csv(report: Report, file: IO[bytes]) -> None:
    """With no totals, so that other programs can add it up."""
    with TemporaryFile("w+", encoding="utf-8", newline="") as text:
        writer = csv.writer(text)
        writer.writerows([warning] for warning in _above_the_header(report))
        writer.writerow(report.columns)
        writer.writerows(map(_defused, row) for row in report.rows())
        text.seek(0)
        # Excel reads UTF-8 only after a byte-order mark, which other programs may trip over.
        if not all(map(str.isascii, text)):
            file.write(codecs.BOM_UTF8)
        text.seek(0)
        file.writelines(map(str.encode, text))


def _above_the_header(report: Report) -> list[str]:
    shown, more = report.warnings[:_MOST_WARNINGS], len(report.warnings) - _MOST_WARNINGS
    rest = f"IN DOUBT or INCOMPLETE: {more:,} more. The HTML report has them all."
    return [*shown, rest] if more > 0 else shown


def _defused(value: Value) -> str:
    if not isinstance(value, str):
        return as_text(value)
    return f"'{value}" if value.lstrip(" ").startswith(_STARTS_A_FORMULA) else value


def write_xlsx(report: Report, file: IO[bytes]) -> None:
    with TemporaryDirectory() as parts:
        outlet = _Outlet(file)
        book = xlsxwriter.Workbook(outlet, {"constant_memory": True, "tmpdir": parts})
        _fill(book, report)
        try:
            book.close()
        except FileCreateError as error:
            # Its ZIP archive is left open, and would fail again, aloud, when it is collected.
            outlet.file = io.BytesIO()
            raise OSError(str(error)) from None


class _Outlet:
    """A file that can be swapped for another under its writer."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file

    def __getattr__(self, name: str) -> Any:
        return getattr(self.file, name)


def _fill(book: Any, report: Report) -> None:
    top, totals = len(_above_the_header(report)), report.totals()
    if top + len(report) + len(totals) + 2 > _SHEET_ROWS:
        raise UsageError("The report has more rows than a sheet can hold. Ask for CSV instead.")
    book.set_properties({"title": report.title, "subject": report.scope})
    sheet = book.add_worksheet(report.name)
    style = cache(lambda **looks: book.add_format(looks))
    widths = [len(name) for name in report.columns]

    def write(line: int, row: Iterable[Value], **looks: Any) -> None:
        for column, value in enumerate(row):
            widths[column] = max(widths[column], len(as_text(value)))
            if isinstance(value, str):
                sheet.write_string(line, column, value, style(indent=1, **looks))
            elif isinstance(value, date):
                sheet.write_datetime(line, column, value, style(num_format="yyyy-mm-dd", indent=1))
            elif value is not None:
                sheet.write_number(
                    line, column, value, style(num_format=_number_format(value), **looks)
                )

    for line, warning in enumerate(_above_the_header(report)):
        sheet.write_string(line, 0, warning, style(bold=True, font_color="#b00020"))
    for column, name in enumerate(report.columns):
        # The indent keeps a heading clear of its filter's button.
        place = {"align": "right", "indent": 2} if name in report.numeric else {"indent": 1}
        sheet.write_string(
            top, column, name, style(bold=True, bg_color="#e8edf3", bottom=1, **place)
        )
    for line, row in enumerate(report.rows(), top + 1):
        write(line, row)
    # After an empty row, so that sorting and filtering leave the totals alone.
    for line, row in enumerate(totals, top + len(report) + 2):
        write(line, row, bold=True)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width + 5, _WIDEST))
    sheet.freeze_panes(top + 1, 0)
    sheet.autofilter(top, 0, top + len(report), len(report.columns) - 1)
    sheet.repeat_rows(top)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _number_format(number: int | Decimal) -> str:
    decimals = -int(number.as_tuple().exponent) if isinstance(number, Decimal) else 0
    return "#,##0" + ("." + "0" * decimals if decimals > 0 else "")


def write_html(report: Report, file: IO[bytes]) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True
    )
    page = templates.get_template("report.html").generate(report=report, text=as_text)
    file.writelines(map(str.encode, page))


FORMATS: dict[str, Callable[[Report, IO[bytes]], None]] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
    "html": write_html,
}
