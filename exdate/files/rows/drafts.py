"""One table's rows as events, short of what only the other rows can settle."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from ..tables.fields import BOOKINGS, FIELDS_OF, OF_ACCOUNTS
from ..tables.table import Row, Table
from .baskets import read_demerger_basket
from .currencies import add_currency
from .entries import Entries, Entry, Role
from .events import as_event, as_record, invalid
from .holdings import Holdings
from .listings import Listings
from .moments import stated_moment
from .notes import Notes
from .quantities import Quantities, Sign
from .statuses import Statuses
from .subjects import name_subject
from .totals import Totals
from .types import check_columns, usual_type

_MOST_SKIPPED = 12


class Draft(NamedTuple):
    line: int
    record: bytes
    problem: str
    entry: Entry | None
    sign: Sign | None


class Drafter:
    def __init__(self, table: Table, listings: Listings) -> None:
        """Raises `UsageError` if the type of the rows, or what they say, is in doubt."""
        self.table, self.type, self._listings = table, usual_type(table), listings
        check_columns(table, self.type)
        self.notes = Notes(table.name)
        self.quantities = Quantities(table, listings, self.notes)
        self.holdings = Holdings(table, self.notes)
        self.entries = Entries(table)
        self._statuses = Statuses(table, self.notes)
        self._unused: set[tuple[str, str]] = set()
        self.types, self.skipped = Counter[str](), Counter[str]()
        self.idle_constants = set(table.constants.values)
        """Those that no row has read."""
        self.unstated: set[tuple[str, str]] = set()
        """The dates and accounts of positions that do not say when in the day they are."""

    @cached_property
    def moment(self) -> str | None:
        """Of the positions whose row does not say."""
        return self.table.constants.values.get("as_of") or stated_moment(self.table)

    @property
    def has_positions(self) -> bool:
        return "position" in (*self.types, self.type)

    def drafts(self) -> Iterator[Draft]:
        table, totals, skipped = self.table, Totals(self.table), self.skipped
        table.warn_of_unread(table.dialect)
        for row in table.rows(skipped):
            type_ = row.values["type"] if row.values.get("type") in FIELDS_OF else self.type
            if totals.is_one(row, type_):
                self.notes.add(row.line, "skipped as a total")
            else:
                yield self._draft(row, type_ or "")
        self.quantities.check_sides()
        self.holdings.check_dates()
        if skipped:
            some = (f"{count:,} with {why}" for why, count in skipped.most_common(_MOST_SKIPPED))
            more = ", and others" * (len(skipped) > _MOST_SKIPPED)
            table.dialect.warn(f"{table.name}: the profile skips rows: {', '.join(some)}{more}.")

    def _draft(self, row: Row, type_: str) -> Draft:
        values, constants, sign = row.values, self.table.constants.values, None
        role: Role = "stands"
        said = order = other_id = ""
        agreeing = [f for f in self.idle_constants if values.get(f) == constants[f]]
        if type_ in BOOKINGS:
            role, said = self._statuses.read(row)
            role, order, other_id = self.entries.give_id(row, role)
        if type_ in OF_ACCOUNTS or type_ in ("price", "fair_value"):
            name_subject(row, type_, self._listings, self.notes)
        if type_ == "announcement":
            read_demerger_basket(row, self.table)
        if type_ == "series" and "tick" in values and "tick" not in constants:
            why = "adjusted strikes are rounded to its tick. If that is the premium's, --ignore it"
            self.notes.add(row.line, why)
        if type_ in OF_ACCOUNTS and type_ != "deposit":
            sign = self.quantities.read(row, type_)
        if type_ == "position":
            self._give_moment(values)
        event, origins = as_event(values, self.type)
        unread = values.keys() - origins.values()
        self.idle_constants.difference_update(f for f in agreeing if f not in unread)
        self._pass_over(row, event["type"], unread - constants.keys())
        add_currency(event, origins, row, self.table)
        entry = None
        if event["type"] in BOOKINGS and "revision" not in event:
            entry = self.entries.entry(row, event, role, order, other_id, said)
            self._identify(row, event, entry)
        record = as_record(event)
        problem = "; ".join([*row.problems.values()][:5]) or invalid(
            event, record, origins, self.table
        )
        if event["type"] == "position":
            self.holdings.add(row, event, not problem)
        self.types[event["type"]] += 1
        return Draft(row.line, record, problem, None if problem else entry, sign)

    def _give_moment(self, values: dict[str, Any]) -> None:
        moment = values.pop("as_of", None) or self.moment
        if moment is None:
            self.unstated.add((str(values.get("date")), str(values.get("account"))))
        elif moment != "start":
            values["as_of"] = moment

    def _identify(self, row: Row, event: dict[str, Any], entry: Entry) -> None:
        if entry.is_cancelled:
            if entry.id and not ((entry.quantity and entry.side) or event["type"] != "trade"):
                for field in event.keys() - {"type", "underlying", "id", "revision", "cancelled"}:
                    del event[field]
        if not entry.id and entry.role == "amends":
            row.problems["amends"] = (
                f"{entry.said}: with no id, it does not say which trade it amends. Name one with "
                "--id or --column HEADING=cancels. If it is the trade's only row, give the cell "
                '{ status = "new" } under a profile\'s [values]'
            )
        if not entry.id and entry.quantity:
            event["id"] = entry.own_id
            self.notes.add(
                row.line,
                "no id, so one is made from the row. The same row in another file counts once "
                "(see --id)",
            )

    def _pass_over(self, row: Row, type_: str, fields: set[str]) -> None:
        table = self.table
        has_chosen_columns = table.profile and table.profile.other_columns == "ignore"
        for field in sorted(fields):
            row.problems.pop(field, None)
            if (type_, field) not in self._unused:
                self._unused.add((type_, field))
                if not has_chosen_columns and not (type_ in BOOKINGS and field == "time"):
                    table.dialect.warn(
                        f"{table.name}: {table.where(field)} is not read for {type_} rows."
                    )
