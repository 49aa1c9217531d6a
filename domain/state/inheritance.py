"""What other books have told this one."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from ..handover import (
    VIA,
    Announced,
    Content,
    Heirloom,
    LegAction,
    Movements,
    NameInUse,
    Opening,
    Quote,
    Undelivered,
    opening_name,
)
from ..rules.calendar import ONE_DAY
from .ledger import Ledger, Tally

Key = tuple[str, tuple[str, ...]]
"""The sender, and its key."""
C = TypeVar("C")


@dataclass(slots=True)
class Inheritance:
    folded: dict[str, date] = field(default_factory=dict)
    """By sender: what it said of earlier days is part of the opening positions."""
    late: dict[str, date] = field(default_factory=dict)
    """By sender: it has changed what it said of this day, which was folded."""
    unconfirmed: set[Key] = field(default_factory=set)
    _by_kind: defaultdict[type, dict[Key, Any]] = field(default_factory=lambda: defaultdict(dict))
    _users: dict[str, dict[Key, Any]] = field(default_factory=dict)
    _heirlooms: dict[str, dict[Key, Any]] = field(default_factory=dict)
    _undelivered: dict[str, dict[Key, Any]] = field(default_factory=dict)

    def of(self, kind: type[C]) -> dict[Key, C]:
        return self._by_kind[kind]

    @property
    def has_contracts(self) -> bool:
        return any(map(self._by_kind.get, (Heirloom, Opening, Movements, Quote)))

    def everything(self) -> dict[Key, Content]:
        return {key: each for by_key in self._by_kind.values() for key, each in by_key.items()}

    def heirlooms_named(self, first_id: str) -> list[Heirloom]:
        return list(self._heirlooms.get(first_id, {}).values())

    def undelivered(self, source: str, first_id: str) -> list[Undelivered]:
        return [
            each for key, each in self._undelivered.get(first_id, {}).items() if key[0] == source
        ]

    def users_of(self, name: str) -> dict[str, date]:
        latest_first = sorted(self._users.get(name, {}).items(), key=lambda e: e[1], reverse=True)
        return {source: use.since for (source, _), use in latest_first}

    def put(self, key: Key, content: Content | None) -> Content | None:
        """Returns what it replaces."""
        before: Content | None = None
        for by_key in self._by_kind.values():
            before = by_key.pop(key, before)
        if index := self._index_of(before):
            del index[0][index[1]][key]
            if not index[0][index[1]]:
                del index[0][index[1]]
        if content is not None:
            self._by_kind[type(content)][key] = content
        if index := self._index_of(content):
            index[0].setdefault(index[1], {})[key] = content
        return before

    def _index_of(self, content: Content | None) -> tuple[dict[str, dict[Key, Any]], str] | None:
        if isinstance(content, NameInUse):
            return self._users, content.name
        if isinstance(content, Undelivered):
            return self._undelivered, content.first_id
        return (self._heirlooms, content.first_id) if isinstance(content, Heirloom) else None


def day_of(content: Content) -> date | None:
    """The day that it must be inside the window on, to have an effect."""
    match content:
        case Heirloom() | Opening():
            return content.since - ONE_DAY
        case Movements() | Undelivered():
            return content.day
        case Quote():
            return content.price.date
        case Announced() | LegAction():
            return content.announcement.ex_date - ONE_DAY
    return None


def post(
    ledger: Ledger, source: str, content: Opening | Movements | Quote, stands: bool
) -> tuple[str, date]:
    """Enters it on a sheet of its own, or takes it off. Returns that sheet's name and day."""
    if isinstance(content, Opening):
        long, short, netted = content.holding
        name, day = opening_name(source, content.first_id), content.since - ONE_DAY
        content = Movements(name, day, content.account, (long, short, 1, int(netted)), (), ())
    elif isinstance(content, Movements):
        name, day = f"{content.name}{VIA}{source}", content.day
    else:
        name, day = f"{content.name}{VIA}{source}", content.price.date
        ledger.open(name, day).price = content.price if stands else None
        return name, day
    sheet, account = ledger.open(name, day), content.account
    for by_account in (sheet.tallies, sheet.positions, sheet.closings, sheet.exercises):
        by_account.pop(account, None)
    if stands:
        if content.tally is not None:
            sheet.tallies[account] = Tally(*content.tally)
        for fact in content.facts:
            sheet.post(fact)
    return name, day
