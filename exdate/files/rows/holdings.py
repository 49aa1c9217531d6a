"""A table's positions as a whole: one holding in several rows, and the statement of them all."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from ...domain.facts import description
from ...errors import UsageError
from ...schemas.complaints import quoted
from ..tables.columns import loosely, spaced
from ..tables.table import Row, Table
from .notes import Notes

_SUMS = {"summary", "total", "subtotal", "totale", "riepilogo"}
_OF_LOTS = re.compile(r"tax.?lot|\blots\b|lot.?(id|no|num|date)|acqui|purchase|open.?date|cost")
_OF_POSITIONS = re.compile(r"business|position|report|statement|as.?of|valuation|cob|eod")


class Held(NamedTuple):
    underlying: Any
    date: Any
    as_of: Any
    account: Any
    series: Any
    revision: Any = None
    """Only if the row gives one."""


@dataclass(slots=True)
class Holding:
    lines: list[int]
    lots: tuple[int, int] | None = None
    summary: tuple[int, int] | None = None

    @property
    def size(self) -> tuple[int, int]:
        """Long and short."""
        return self.summary or self.lots or (0, 0)

    @property
    def problem(self) -> str:
        if self.lots and self.summary and _net(self.lots) != _net(self.summary):
            return (
                f"this holding's summary is {_net(self.summary)}, but its lots add up to "
                f'{_net(self.lots)}. Under a profile\'s [values], give one kind of row "skip"'
            )
        return ""


class Holdings:
    def __init__(self, table: Table, notes: Notes) -> None:
        self._table, self._notes = table, notes
        self._others = [each for each in table.header.every_column() if not each.field]
        self.all: dict[Held, Holding] = {}
        self.in_lots: dict[int, Holding] = {}
        """Those in more than one row, by each of their lines."""

    def add(self, row: Row, event: dict[str, Any], is_good: bool) -> None:
        if event.get("cancelled"):
            return
        series = event.get("series")
        if series is None:
            strike = event["strike"] if isinstance(event.get("strike"), Decimal) else None
            kind, expiry = event.get("kind", ""), event.get("expiry", "")
            series = description(kind, expiry, strike, event.get("class"))
        underlying, day, account = map(event.get, ("underlying", "date", "account"))
        key = Held(underlying, day, event.get("as_of"), account, series, event.get("revision"))
        holding = self.all.setdefault(key, Holding([]))
        holding.lines.append(row.line)
        if is_good:
            is_sum = any(str(each.cell(row.cells)).casefold() in _SUMS for each in self._others)
            long, short = (holding.summary if is_sum else holding.lots) or (0, 0)
            size = long + event["long"], short + event["short"]
            setattr(holding, "summary" if is_sum else "lots", size)
        if len(holding.lines) > 1:
            self.in_lots[holding.lines[0]] = self.in_lots[row.line] = holding
            said = "added to an earlier row of the same holding, as another lot"
            if holding.summary and holding.lots:
                said = "the holding has both a summary and its lots, and counts once"
            self._notes.add(row.line, said)

    def check_dates(self) -> None:
        """Once all rows are read. Raises `UsageError` if the dates may be those of tax lots."""
        table = self._table
        column, profile = table.columns.get("date"), table.profile
        mapped = (*table.dialect.columns, *(profile.columns if profile else ()))
        if not column or _OF_POSITIONS.search(heading := spaced(column.heading)):
            return
        if loosely(column.heading) in map(loosely, mapped):
            return
        days: dict[object, object] = {}
        for held, holding in self.all.items():
            # A statement of each day would empty the account of the other days' holdings.
            whose = held.account, table.dialect.statement or (held.underlying, held.series)
            if (other := days.setdefault(whose, held.date)) == held.date:
                continue
            named = f"{column.heading}=date"
            cure = (
                f"If the rows are tax lots, give --ignore {quoted(column.heading)} and --set date="
                f"DATE. If each has that day's holding, give --column {quoted(named)}"
            )
            words = spaced(" | ".join([*table.titles, *map(str, table.header.cells)]))
            if table.dialect.statement or "trade" in heading or _OF_LOTS.search(words):
                raise UsageError(
                    f"{table.name}, line {holding.lines[0]}, {column.label}: "
                    f"{quoted(str(held.account))} has positions of both {other} and {held.date}, "
                    f"and the later would replace the earlier. {cure}."
                )
            self._notes.add(holding.lines[0], f"a later day's row replaces an earlier. {cure}")

    def statements(self, moment: str | None) -> Iterator[dict[str, Any]]:
        """`moment` is the table's own, for one that has no rows."""
        table, given = self._table, self._table.constants.values
        of_all = table.dialect.statement == "all"
        moments = [(each.date, each.as_of, each.account) for each in self.all]
        if not moments and "date" in given and (of_all or "account" in given):
            moments = [(given["date"], "end" if moment == "end" else None, given.get("account"))]
        for day, as_of, account in dict.fromkeys(
            (day, as_of, None if of_all else account) for day, as_of, account in moments
        ):
            event = {"type": "statement", "underlying": given.get("underlying"), "date": day}
            event |= {"as_of": as_of, "account": account}
            yield {name: value for name, value in event.items() if value is not None}


def _net(size: tuple[int, int]) -> int:
    return size[0] - size[1]
