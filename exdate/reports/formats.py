"""A report as the bytes of a file. In each format, users' text stays text."""

import csv
import io
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any

import jinja2
import xlsxwriter

from ..errors import UsageError
from .content import Report, Value, as_text

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")
_SHEET_ROWS = 1_048_576
_WIDEST = 45


def as_csv(report: Report) -> bytes:
    """With no totals, so that other programs can add it up."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows([warning] for warning in report.warnings)
    writer.writerow(report.columns)
    writer.writerows(map(_defused, row) for row in report.rows)
    # Excel reads UTF-8 only after a byte-order mark, which other programs may trip over.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _defused(value: Value) -> str:
    is_risky = isinstance(value, str) and value.lstrip(" ").startswith(_STARTS_A_FORMULA)
    return f"'{value}" if is_risky else as_text(value)


def as_xlsx(report: Report) -> bytes:
    top = len(report.warnings)
    if top + len(report.rows) + len(report.totals) + 2 > _SHEET_ROWS:
        raise UsageError("The report has more rows than a sheet can hold. Ask for CSV instead.")
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"constant_memory": True})
    book.set_properties({"title": report.title, "subject": report.scope})
    sheet = book.add_worksheet(report.name)
    style = cache(lambda **looks: book.add_format(looks))

    def write(line: int, row: Iterable[Value], **looks: Any) -> None:
        for column, value in enumerate(row):
            if isinstance(value, str):
                sheet.write_string(line, column, value, style(indent=1, **looks))
            elif isinstance(value, date):
                sheet.write_datetime(line, column, value, style(num_format="yyyy-mm-dd", indent=1))
            elif value is not None:
                sheet.write_number(
                    line, column, value, style(num_format=_number_format(value), **looks)
                )

    for column, name in enumerate(report.columns):
        widest = max(
            (len(as_text(row[column])) for row in [*report.rows, *report.totals]), default=0
        )
        sheet.set_column(column, column, min(max(widest, len(name)) + 5, _WIDEST))
    for line, warning in enumerate(report.warnings):
        sheet.write_string(line, 0, warning, style(bold=True, font_color="#b00020"))
    for column, name in enumerate(report.columns):
        # The indent keeps a heading clear of its filter's button.
        place = {"align": "right", "indent": 2} if name in report.numeric else {"indent": 1}
        sheet.write_string(
            top, column, name, style(bold=True, bg_color="#e8edf3", bottom=1, **place)
        )
    for line, row in enumerate(report.rows, top + 1):
        write(line, row)
    # After an empty row, so that sorting and filtering leave the totals alone.
    for line, row in enumerate(report.totals, top + len(report.rows) + 2):
        write(line, row, bold=True)
    sheet.freeze_panes(top + 1, 0)
    sheet.autofilter(top, 0, top + len(report.rows), len(report.columns) - 1)
    sheet.repeat_rows(top)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    book.close()
    return content.getvalue()


def _number_format(number: int | Decimal) -> str:
    decimals = -int(number.as_tuple().exponent) if isinstance(number, Decimal) else 0
    return "#,##0" + ("." + "0" * decimals if decimals > 0 else "")


def as_html(report: Report) -> bytes:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."), autoescape=True, trim_blocks=True
    )
    return templates.get_template("report.html").render(report=report, text=as_text).encode()


FORMATS: dict[str, Callable[[Report], bytes]] = {"csv": as_csv, "xlsx": as_xlsx, "html": as_html}
