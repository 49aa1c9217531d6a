"""What identifies the trade, or other booking, in a row."""

from datetime import date
from decimal import Decimal
from typing import Any

from ...domain.rules.rounding import EXACT
from ..tables.spelling import minute_in
from ..tables.table import Row, Table
from .identities import Entry

_SERIES = ("series", "kind", "expiry", "strike", "class", "to_account")
_SIZE = ("quantity", "long", "short", "shares")


class Entries:
    def __init__(self, table: Table) -> None:
        self._table = table
        columns = [table.header.column_headed(each) for each in table.dialect.id_columns]
        is_the_profiles = table.profile and table.profile.id is table.dialect.id_columns
        self.id_columns = [each for each in columns if each]
        if None in columns or (is_the_profiles and "id" in table.dialect.columns.values()):
            self.id_columns = []

    def give_id(self, row: Row) -> bool:
        """Returns whether the row names another, which it cancels."""
        values = row.values
        original = values.pop("cancels", None) if values.get("cancelled") else None
        if reverses := original not in (None, "0"):
            values["id"] = original
            row.problems.pop("id", None)
        parts = []
        for column in self.id_columns:
            cell = values.get(column.field, "") if column.field else column.cell(row.cells)
            parts.append(_text(cell))
        if any(parts):
            values["id"] = "/".join(parts)
        return reverses

    def entry(self, row: Row, event: dict[str, Any], price: Any, role: Any) -> Entry:
        minute = row.values.get("time")
        if minute is None and (column := self._table.columns.get("date")):
            minute = minute_in(str(column.cell(row.cells)))
        return Entry(
            _text(event.get("underlying")),
            event["type"],
            _text(event.get("id")),
            _text(event.get("date")),
            minute or "",
            _text(event.get("account")),
            " ".join([_text(event[field]) for field in _SERIES if field in event]),
            _text(event.get("side")),
            " ".join([_text(event[field]) for field in _SIZE if field in event]),
            _text(price).lstrip("-"),
            role,
        )


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Decimal):
        return f"{value.normalize(EXACT):f}"
    if isinstance(value, date):
        return value.isoformat()[:10]
    return "" if value is None else str(value)
