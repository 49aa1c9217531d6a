"""A table's positions as a whole: one holding in several rows, and the statement of them all."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..tables.table import Table
from .notes import Notes

_IDENTITY = (
    "underlying",
    "date",
    "as_of",
    "account",
    "series",
    "kind",
    "expiry",
    "strike",
    "class",
)


@dataclass(slots=True)
class Holding:
    lines: list[int]
    long: int = 0
    short: int = 0


class Holdings:
    def __init__(self, table: Table, notes: Notes) -> None:
        self._table, self._notes = table, notes
        self._all: dict[tuple[Any, ...], Holding] = {}
        self.in_lots: dict[int, Holding] = {}
        """Those in more than one row, by each of their lines."""
        self._moments: dict[tuple[Any, Any, Any], None] = {}

    def add(self, line: int, event: dict[str, Any], is_good: bool) -> None:
        if event.get("cancelled"):
            return
        self._moments[event.get("date"), event.get("as_of"), event.get("account")] = None
        key = (*map(event.get, _IDENTITY), event.get("revision", 1))
        holding = self._all.setdefault(key, Holding([]))
        holding.lines.append(line)
        if is_good:
            holding.long += event["long"]
            holding.short += event["short"]
        if len(holding.lines) > 1:
            self.in_lots[holding.lines[0]] = self.in_lots[line] = holding
            self._notes.add(line, "added to an earlier row of the same holding, as another lot")

    def statements(self, moment: str | None) -> Iterator[dict[str, Any]]:
        """`moment` is the table's own, for one that has no rows."""
        table, given = self._table, self._table.constants.values
        of_all = table.dialect.statement == "all"
        moments = [*self._moments]
        if not moments and "date" in given and (of_all or "account" in given):
            moments = [(given["date"], "end" if moment == "end" else None, given.get("account"))]
        for day, as_of, account in dict.fromkeys(
            (day, as_of, None if of_all else account) for day, as_of, account in moments
        ):
            event = {"type": "statement", "underlying": given.get("underlying"), "date": day}
            event |= {"as_of": as_of, "account": account}
            yield {name: value for name, value in event.items() if value is not None}
