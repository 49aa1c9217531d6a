"""Ids for rows that have none or share one, and the revisions that cancel or amend them.

An id must not depend on what else was exported, or overlapping exports would count a trade twice.
So it is made from the row alone, and only equal rows are numbered. Of the rows that share an id,
the earliest keeps it: if another export disagrees on which that is, the engine reports a conflict.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from hashlib import blake2b
from typing import Literal, NamedTuple

from ...schemas.limits import TEXT_LENGTH

Place = tuple[int, int]
"""A table's number, and a line."""


class Entry(NamedTuple):
    """What tells one row from another, as text that is the same however the file was saved."""

    underlying: str
    type: str
    id: str
    day: str
    minute: str
    account: str
    series: str
    side: str
    quantity: str
    price: str
    role: Literal["stands", "cancels", "reverses", "amends"]
    """One that `reverses` names the trade; one that `cancels` may be the trade itself."""

    @property
    def digest(self) -> str:
        content = "\0".join((self.day, self.minute, self.account, *self[6:10]))
        return blake2b(content.encode(errors="replace"), digest_size=8).hexdigest()

    @property
    def own_id(self) -> str:
        return self.id or f"{self.day}~{self.digest}"

    @property
    def key(self) -> tuple[str, str, str]:
        return self.underlying, self.type, self.own_id

    @property
    def when(self) -> tuple[str, str]:
        return self.day, self.minute

    @property
    def is_cancelled(self) -> bool:
        return self.role in ("cancels", "reverses")


class Identity(NamedTuple):
    id: str
    revision: int
    problem: str = ""


@dataclass(slots=True)
class _Row:
    """The same row may be in several exports."""

    entry: Entry
    places: list[Place]
    problem: str = ""


def alone(entry: Entry) -> Identity:
    return Identity(entry.own_id, 1 + entry.is_cancelled)


def identities(shared: Iterable[list[tuple[Place, Entry]]]) -> dict[Place, Identity]:
    """For groups of rows with one id, each in the order of its files."""
    groups = [_without_overlap(group) for group in shared]
    restart_daily = any(
        len({row.entry.day for row in rows}) > 1
        for rows in groups
        if all(row.entry.role == "stands" for row in rows)
    )
    found: dict[Place, Identity] = {}
    for rows in groups:
        is_amended = any(row.entry.role == "amends" for row in rows)
        histories = _amended(rows) if is_amended else _paired(rows, restart_daily)
        earliest, equals = min(histories, key=lambda each: each[0].entry.when), Counter[str]()
        for history in histories:
            first = history[0].entry
            equals[first.digest] += 1
            id_ = first.own_id
            if history is not earliest:
                ending = f"~{first.digest}" * bool(first.id) + f"~{equals[first.digest]}"
                id_ = id_[: TEXT_LENGTH - len(ending)] + ending
            for revision, row in enumerate(history, 1 + first.is_cancelled):
                found |= dict.fromkeys(row.places, Identity(id_, revision, row.problem))
    return found


def _without_overlap(group: list[tuple[Place, Entry]]) -> list[_Row]:
    rows: dict[tuple[Entry, int], _Row] = {}
    seen = Counter[tuple[int, Entry]]()
    for place, entry in group:
        seen[place[0], entry] += 1
        rows.setdefault((entry, seen[place[0], entry]), _Row(entry, [])).places.append(place)
    return [*rows.values()]


def _amended(rows: list[_Row]) -> list[list[_Row]]:
    if sum(row.entry.role == "stands" for row in rows) > 1:
        for row in rows:
            row.problem = _unclear(row.entry, "is amended, but several trades have it")
    elif rows[-1].entry.role == "stands":
        rows = rows[::-1]  # the newest is first
    return [sorted(rows, key=lambda row: row.entry.role != "stands")]


def _paired(rows: list[_Row], restart_daily: bool) -> list[list[_Row]]:
    """Each trade, with the row that cancels it. A cancelled row with no trade is its own."""
    histories: list[list[_Row]] = []
    standing = defaultdict[object, list[list[_Row]]](list)
    cancelled = defaultdict[object, list[list[_Row]]](list)
    for row in rows:
        entry = row.entry
        terms = (
            entry.account,
            entry.series,
            entry.quantity,
            entry.price,
            restart_daily and entry.day,
        )
        if entry.is_cancelled:
            names_only_its_id = entry.role == "reverses" or not entry.quantity
            if standing[terms]:
                standing[terms].pop().append(row)
                continue
            if names_only_its_id and [len(each) for each in histories[:2]] == [1]:
                if not histories[0][0].entry.is_cancelled:
                    standing.clear()
                    histories[0].append(row)
                    continue
        elif cancelled[terms]:
            other = cancelled[terms][-1][0]
            if other.entry.role == "reverses" or entry.when < other.entry.when:
                cancelled[terms].pop().insert(0, row)  # the newest is first
                continue
            if entry.when == other.entry.when:
                cause = "has an equal row above that is cancelled, and may or may not be rebooked"
                row.problem = _unclear(entry, cause)
        histories.append([row])
        (cancelled if entry.is_cancelled else standing)[terms].append(histories[-1])
    return histories


def _unclear(entry: Entry, cause: str) -> str:
    return f"the id {entry.own_id!r} {cause}. Add a revision column, or give --id HEADING"
