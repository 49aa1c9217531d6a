"""Rows that cancel or amend another, by whatever word their file has for it."""

import re

from ...schemas.complaints import quoted
from ..tables.columns import squeezed
from ..tables.fields import FIELDS_OF
from ..tables.table import Row, Table
from .entries import Role
from .notes import Notes

# Where a row has several of these, the first counts.
_WORDS: dict[Role, str] = {
    "offsets": "reversal storno cancellation tradecancel",
    "cancels": "cancelled canceled cancel cxl busted bust void voided deleted delete reversed "
    "annullato annullata revocato storniert",
    "rejected": "rejected",
    "amends": "amended amend amendment corrected correction modified modificato",
    "stands": "filled fill executed done confirmed booked new active live ok matched cleared "
    "settled allocated complete completed traded valid eseguito eseguita",
}
_MEANING = {word: role for role, words in _WORDS.items() for word in words.split()}
_OF_A_STATUS = re.compile(
    "(trade|deal|trans|transaction|exec|execution|record|report|booking|event|order(?=stat))?"
    "(status|state|action|event|type|activity|operation)|(stato|tipo)(operazione)?|causale"
).fullmatch
_OF_A_NAME = re.compile(
    "strateg|broker|trader|desk|book(?!ing)|portfolio|counterpart|client|customer|venue|exchange"
    "|symbol|ticker|algo|user|member|firm(?!ation|ed)|fund"
).search


def role_named(word: object) -> Role | None:
    return _MEANING.get(squeezed(word)) if isinstance(word, str) and 1 < len(word) < 30 else None


class Statuses:
    def __init__(self, table: Table, notes: Notes) -> None:
        self._table, self._notes = table, notes
        self._columns = [table.columns[f] for f in ("kind", "type") if f in table.columns]
        self._doubtful = []
        for column in table.header.unread:
            if _OF_A_STATUS(heading := squeezed(column.heading)):
                self._columns.append(column)
            elif not _OF_A_NAME(heading):
                self._doubtful.append(column)

    def read(self, row: Row) -> tuple[Role, str]:
        """Its role, and the cell that gives it. Also marks the row if it is cancelled."""
        values, where = row.values, self._table.where
        status = values.pop("status", None)
        cells = [(where("status"), status)]
        if not any("status" in (each.meaning(row.cells) or ()) for each in self._table.value_maps):
            cells += [(each.label, each.cell(row.cells)) for each in self._columns]
        said = {
            role: f"{quoted(str(cell))} in {label}"
            for label, cell in cells
            if (role := role_named(cell)) and role != "stands"
        }
        for role, cell in said.items():
            self._notes.add(
                row.line, f"{'amended' if role == 'amends' else 'cancelled'}, by {cell}"
            )
        if (
            (said or status)
            and values.get("type") not in FIELDS_OF
            and role_named(values.get("type"))
        ):
            del values["type"]
        if values.get("cancelled") is True:
            said.setdefault("rejected" if "rejected" in said else "cancels", where("cancelled"))
        if not said:
            self._doubt(row, status)
            return "stands", ""
        role = next(each for each in _WORDS if each in said)
        if role != "amends":
            values["cancelled"] = True
        return role, said[role]

    def _doubt(self, row: Row, status: str | None) -> None:
        if status is not None and not role_named(status):
            self._notes.add(
                row.line,
                f"the status {quoted(status)} is not known, so the row counts. A profile's "
                "[values] can skip or cancel it",
            )
        for column in self._doubtful:
            if role_named(cell := column.cell(row.cells)) not in (None, "stands"):
                row.problems["status"] = (
                    f"{column.label}: {quoted(str(cell))} may or may not be the row's status. Give "
                    f"--column {quoted(column.heading + '=status')}, or "
                    f"--ignore {quoted(column.heading)}"
                )
