"""Rows that only add up others."""

import re
from collections import defaultdict

from ..tables.fields import COUNTS, OF_ACCOUNTS
from ..tables.table import Row, Table

_WORD = r"(?:(?:grand|sub|transactions|account)[ -]?)?(?:totals?|totale|totali|totaal|summe|gesamt)"
_LABEL = re.compile(rf"{_WORD}(?:[: ]+(?:for |of )?(.*))?|(.*?)[ :-]+{_WORD}:?", re.I)
_HINT = re.compile("tota|summe|gesamt", re.I)
_NAMES = ("underlying", "account", "series")
_LONGEST_LABEL = 250


class Totals:
    def __init__(self, table: Table) -> None:
        self._columns = table.columns
        self._others = [each for field, each in table.columns.items() if field not in COUNTS]
        self._names: set[object] = set()
        self._sums, self._at_last_total = defaultdict[str, int](int), dict[str, int]()

    def is_one(self, row: Row, type_: str | None) -> bool:
        """Rows must come in the file's order."""
        counts = {f: row.values[f] for f in COUNTS if type(row.values.get(f)) is int}
        if self._is_labelled(row, type_) or (counts and self._adds_up(row, counts)):
            self._at_last_total = self._sums.copy()
            return True
        self._names.update(map(row.values.get, _NAMES))
        for field, count in counts.items():
            self._sums[field] += count
        return False

    def _is_labelled(self, row: Row, type_: str | None) -> bool:
        """A share may be called Total, and a fund Total Return: the label alone is not enough."""
        if not _HINT.search(" ".join([cell for cell in row.cells if isinstance(cell, str)])):
            return False
        labels = {
            cell: found[1] or found[2]
            for cell in row.cells
            if isinstance(cell, str) and len(cell) < _LONGEST_LABEL and cell not in self._names
            if (found := _LABEL.fullmatch(cell))
        }
        for field in ("account", "series"):
            if (cell := self._own(row, field)) in labels:
                if not labels[cell] or labels[cell] in self._names:
                    return True
        needs: list[tuple[str, ...]] = [("date", "ex_date", "expiry")]
        if type_ in OF_ACCOUNTS:
            needs = [("date",), ("account",), ("series", "symbol", "expiry", "class")]
        return bool(labels) and any(
            self._columns.keys() & fields and all(self._lacks(row, field) for field in fields)
            for fields in needs
        )

    def _adds_up(self, row: Row, counts: dict[str, int]) -> bool:
        """With no label, it has nothing but sums, and they are right."""
        for column in self._others:
            if column.cell(row.cells) != "":
                return False
        return any(
            all(self._sums[f] - before.get(f, 0) == count for f, count in counts.items())
            for before in ({}, self._at_last_total)
        )

    def _lacks(self, row: Row, field: str) -> bool:
        return not self._own(row, field) or (field in row.problems and field.endswith("date"))

    def _own(self, row: Row, field: str) -> str:
        return str(self._columns[field].cell(row.cells)) if field in self._columns else ""
