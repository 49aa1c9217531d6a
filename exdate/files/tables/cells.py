"""What a grid is made of."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

Cell = str | Decimal | date | bool
"""Text has no padding, and is empty for an empty cell. Only workbooks have the other three."""


class Sum(Decimal):
    """A number that a workbook shows with a currency."""

    currency: str


@dataclass(frozen=True, slots=True)
class Grid:
    name: str
    rows: Callable[[], Iterator[tuple[int, list[Cell]]]]
    """Reads it again from the top: each row that is not empty, with its line."""
    pads_with_zeros: bool = False
    """The workbook shows some numbers with leading zeros, which their values do not have."""
    sheet: str = ""


def column_letter(index: int) -> str:
    first, last = divmod(index, 26)
    return (column_letter(first - 1) if first else "") + chr(ord("A") + last)


def trimmed(text: str) -> str:
    text = text.strip()
    return text if text.isascii() else text.strip("\ufeff\u200b").strip()
