"""Rows that cancel or amend another, by whatever word their file has for it."""

from ...schemas.complaints import quoted
from ..tables.columns import squeezed
from ..tables.fields import FIELDS_OF
from ..tables.table import Row, Table
from .notes import Notes

_WORDS = {
    "cancelled": "cancelled canceled cancel cancellation tradecancel cxl busted bust void voided "
    "deleted delete rejected reversed reversal annullato annullata revocato storno storniert",
    "amended": "amended amend amendment corrected correction modified modificato",
    "stands": "filled fill executed done confirmed booked new active live ok matched cleared "
    "settled allocated complete completed traded valid eseguito eseguita",
}
_MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}


class Statuses:
    def __init__(self, table: Table, notes: Notes) -> None:
        self._table, self._notes = table, notes
        # Such words turn up under Action, Type, Notes and headings that nobody could list.
        read = [table.columns[f] for f in ("status", "kind", "type") if f in table.columns]
        self._columns = [(each.label, each) for each in (*read, *table.header.unread)]

    def is_amendment(self, row: Row) -> bool:
        """Also marks the row if it is cancelled."""
        meanings = set()
        status = row.values.pop("status", None)
        said = [(label, column.cell(row.cells)) for label, column in self._columns]
        if status is not None and "status" not in self._table.columns:
            said.append(("status", status))
        for where, cell in said:
            if isinstance(cell, str) and 1 < len(cell) < 30:
                meaning = _MEANING.get(squeezed(cell))
                if meaning in ("cancelled", "amended"):
                    meanings.add(meaning)
                    self._notes.add(row.line, f"{meaning}, by {quoted(cell)} in {where}")
        if status is not None and not meanings and squeezed(status) not in _MEANING:
            self._notes.add(
                row.line,
                f"the status {quoted(status)} is not known, so the row counts. A profile's "
                "[values] can skip or cancel it",
            )
        if meanings and row.values.get("type") not in FIELDS_OF:
            if squeezed(str(row.values.get("type"))) in _MEANING:
                del row.values["type"]
        if "cancelled" in meanings:
            row.values["cancelled"] = True
        return meanings == {"amended"}
