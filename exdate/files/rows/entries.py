"""What identifies the trade, or other booking, in a row."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from hashlib import blake2b
from typing import Any, Literal, NamedTuple

from ...domain.rules.rounding import EXACT
from ..tables.columns import spaced
from ..tables.spelling import minute_in
from ..tables.table import Row, Table

Role = Literal[
    "stands",
    "amends",
    "cancels",  # a trade with its id, or else it is that trade
    "rejected",  # the same, but never a trade of another day
    "reverses",  # the trade that it names
    "offsets",  # some other trade, which it need not name
    "replaces",  # the trade that an amendment names, beside an id of its own
    "follows",  # the trade that a row names, without saying what became of it
]
Key = tuple[str, str, str]
_SERIES = ("series", "kind", "expiry", "strike", "class", "to_account")
_SIZE = ("quantity", "long", "short", "shares")


class Entry(NamedTuple):
    """What tells one row from another, as text that is the same however the file was saved."""

    underlying: str
    type: str
    id: str
    day: str
    account: str
    series: str
    side: str
    quantity: str
    role: Role
    minute: str = ""
    price: str = ""
    order: str = ""
    other_id: str = ""
    """Its original's if it stands or amends. Otherwise its own, and `id` is the original's."""
    said: str = ""
    """The cell that gives its role, for messages."""

    @classmethod
    def of(cls, event: Mapping[str, Any], role: Role, *more: str) -> "Entry":
        if event["type"] == "transfer" and event.keys() & _SIZE:
            event = {"long": 0, "short": 0, **event}
        return cls(
            _text(event.get("underlying")),
            event["type"],
            _text(event.get("id")),
            _text(event.get("date")),
            _text(event.get("account")),
            " ".join([_text(event[field]) for field in _SERIES if field in event]),
            _text(event.get("side")),
            " ".join([_text(event[field]) for field in _SIZE if field in event]),
            role,
            *more,
        )

    @property
    def digest(self) -> str:
        parts = [*self.when, self.account, self.series, self.side, self.quantity, self.price]
        content = "\0".join([*parts, self.order] if self.order else parts)
        return blake2b(content.encode(errors="replace"), digest_size=8).hexdigest()

    @property
    def own_id(self) -> str:
        return self.id or f"{self.day}~{self.digest}"

    @property
    def key(self) -> Key:
        return self.underlying, self.type, self.own_id

    @property
    def when(self) -> tuple[str, str]:
        return self.day, self.minute

    @property
    def terms(self) -> tuple[str, ...]:
        """What a row that undoes it must repeat."""
        return self.underlying, self.type, self.account, self.series, self.quantity

    @property
    def booked(self) -> tuple[str, ...]:
        """As much of it as the books keep."""
        return *self.terms, self.day, self.side

    @property
    def is_cancelled(self) -> bool:
        return self.role not in ("stands", "amends")

    @property
    def seeks_by_terms(self) -> bool:
        return bool(self.quantity) and (
            self.role == "offsets" or (self.role == "cancels" and not self.id)
        )

    @property
    def link(self) -> "Entry | None":
        """What a row with an id of its own does to the original that it names."""
        if self.is_cancelled or not self.other_id:
            return None
        role: Role = "replaces" if self.role == "amends" else "follows"
        return self._replace(id=self.other_id, other_id=self.id, role=role)


class Entries:
    def __init__(self, table: Table) -> None:
        self._table = table
        columns = [table.header.column_headed(each) for each in table.dialect.id_columns]
        is_the_profiles = table.profile and table.profile.id is table.dialect.id_columns
        self.id_columns = [each for each in columns if each]
        if None in columns or (is_the_profiles and "id" in table.dialect.columns.values()):
            self.id_columns = []
        heading = table.columns["id"].heading if "id" in table.columns else ""
        self.are_of_orders = not self.id_columns and bool(re.match("ord", spaced(heading)))

    def give_id(self, row: Row, role: Role) -> tuple[Role, str, str]:
        """Returns its role in the light of any original that it names, its order and `other_id`."""
        values = row.values
        original, other_id = values.pop("cancels", "0"), ""
        order = values.pop("order", "")
        row.problems.pop("order", None)
        own = self._id(row, values.get("id", ""))
        if original not in ("0", values.get("id")):
            if role in ("stands", "amends") and own:
                other_id = self._id(row, original)
            elif role != "stands":
                own, other_id = self._id(row, original), own
                row.problems.pop("id", None)
                # An id that is made with this row's date or time need not be the original's.
                role = role if role == "amends" else "offsets" if self.id_columns else "reverses"
        if own:
            values["id"] = own
        return role, order, other_id

    def entry(self, row: Row, event: dict[str, Any], role: Role, *more: str) -> Entry:
        minute = row.values.get("time")
        if minute is None and (column := self._table.columns.get("date")):
            minute = minute_in(str(column.cell(row.cells)))
        price = _text(row.values.get("price")).lstrip("-")
        return Entry.of(event, role, minute or "", price, *more)

    def _id(self, row: Row, number: str) -> str:
        if not self.id_columns:
            return number
        values = row.values | {"id": number}
        parts = [
            _text(
                values.get(column.field, "") if column.field in values else column.cell(row.cells)
            )
            for column in self.id_columns
        ]
        return "/".join(parts) if any(parts) else number


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Decimal):
        return f"{value.normalize(EXACT):f}"
    if isinstance(value, date):
        return value.isoformat()[:10]
    return "" if value is None else str(value)
