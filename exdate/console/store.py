"""An index of every output, in a temporary SQLite database, so pages cost what they show."""

import sqlite3
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from decimal import Decimal
from enum import Enum, auto
from itertools import chain, groupby
from operator import itemgetter
from types import NoneType
from typing import Any, NamedTuple

import orjson

from ..domain.rules.rounding import EXACT
from ..reports.standing import CASH, Event, names_no_venue

PAGE = 100
OVERVIEW_TYPES = ("adjustment", "alert", "rejected")
_LOADING = "Loading: this is not everything yet."
_SCHEMA = """
    CREATE TABLE outputs (
        key_hash, key, type, underlying, ex_date, series, account, rulebook, standing, time, body
    );
    CREATE INDEX by_key ON outputs (key_hash);
    CREATE INDEX by_adjustment ON outputs (type, underlying, ex_date, series, account, rulebook)
        WHERE standing;
    CREATE INDEX by_account ON outputs (account, underlying, series) WHERE account IS NOT NULL;
    CREATE TABLE names (name, underlying, series, UNIQUE (name, underlying, series));
    CREATE TABLE usual_venues (share, day, venue, PRIMARY KEY (share, day));
"""
_VENUE = """coalesce(
    rulebook, (SELECT venue FROM usual_venues WHERE share = underlying AND day = ex_date)
)"""
_FILTERS = ("underlying", "ex_date", "series", "account")
_ROWS_AT_ONCE = 80  # an older SQLite takes 999 values in a statement
_NOT_AN_OUTPUT = ValueError, LookupError, TypeError, ArithmeticError, sqlite3.ProgrammingError
"""It is for `verify` to report."""


class Part(Enum):
    """The outputs are loaded in two parts, so that the calendar need not wait for positions."""

    OVERVIEW = auto()
    FIGURES = auto()


Published = tuple[bytes, datetime | None]
"""An output whose time is not yet known must come again with it, and is stored once."""


class _Row(NamedTuple):
    key_hash: int
    key: str
    type: str
    underlying: str | None
    ex_date: str | None
    series: str | None
    account: str | None
    rulebook: str | None
    standing: bool
    time: str | None
    body: bytes


class Page(NamedTuple):
    items: Sequence[Any]
    number: int
    total: int

    @property
    def last(self) -> int:
        return max(1, -(-self.total // PAGE))

    @classmethod
    def of(cls, items: Sequence[Any], number: int) -> "Page":
        return cls(items[(number - 1) * PAGE : number * PAGE], number, len(items))


class Store:
    """Some threads add to it while others read."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(
            "PRAGMA journal_mode=OFF; PRAGMA cache_size=-131072;" + _SCHEMA
        )
        self._lock = threading.RLock()
        self._cash: defaultdict[tuple[str, str, str | None], defaultdict[tuple[str, str], Decimal]]
        self._cash = defaultdict(lambda: defaultdict(Decimal))
        self._accounts: set[str] = set()
        self.version = 0
        self.loading = frozenset(Part)
        self.trouble: str | None = None

    @property
    def notice(self) -> str | None:
        """Why something in it may be missing or out of date."""
        return self.notice_about(Part)

    def notice_about(self, parts: Iterable[Part]) -> str | None:
        loading = None if self.loading.isdisjoint(parts) else _LOADING
        return " ".join(filter(None, [self.trouble, loading])) or None

    def tell(self, trouble: str | None) -> None:
        if trouble != self.trouble:
            self.trouble = trouble
            self.version += 1

    def begin(self, *parts: Part) -> None:
        """Before the first of their outputs is added."""
        self.loading = self.loading.union(parts)
        self.version += 1

    def finish(self, part: Part) -> None:
        """After the last of its outputs is added."""
        if part in self.loading:
            self.loading -= {part}
            self.version += 1

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Nothing is added meanwhile."""
        with self._lock:
            yield

    def clear(self) -> None:
        with self._lock:
            self._database.executescript(
                "DELETE FROM outputs; DELETE FROM names; DELETE FROM usual_venues;"
            )
            self._cash.clear()
            self._accounts.clear()

    def add(self, published: Iterable[Published]) -> None:
        # Parsing comes before the lock, which gives a waiting page its turn.
        outputs = list(_parsed(published))
        with self._lock, self._database:
            rows: list[_Row] = []
            for event, row in outputs:
                with suppress(*_NOT_AN_OUTPUT):
                    self._add(event, row, rows)
            self._insert(rows)
            self.version += 1

    def _add(self, event: Event, row: _Row, unwritten: list[_Row]) -> None:
        run, key, type_ = self._database.execute, row.key, row.type
        if type_ in OVERVIEW_TYPES and row.time and self._give_time(row):
            return
        if event["revision"] > 1:
            self._insert(unwritten)
            last = "WHERE key_hash = ? AND key = ? AND standing"
            if type_ in CASH:
                for (body,) in run(f"SELECT body FROM outputs {last}", (hash(key), key)):
                    self._count_cash(orjson.loads(body), -1)
            run(f"UPDATE outputs SET standing = 0 {last}", (hash(key), key))
        unwritten.append(row)
        if row.account is not None:
            self._accounts.add(row.account)
        if type_ in CASH:
            self._count_cash(event, 1)
        if type_ == "adjustment" and names_no_venue(key):
            usual = row.underlying, row.ex_date, event["rulebook"]
            run("REPLACE INTO usual_venues VALUES (?, ?, ?)", usual)
        elif type_ in ("series_defined", "delivery_carried", "close_out"):
            for name in filter(None, map(event.get, ("series", "old_series", "isin", "name"))):
                named = name, row.underlying, row.series
                run("INSERT OR IGNORE INTO names VALUES (?, ?, ?)", named)

    def _give_time(self, row: _Row) -> bool:
        """False unless that output is stored already, without its time."""
        ahead = "SELECT min(rowid) FROM outputs WHERE key_hash = ? AND body = ? AND time IS NULL"
        update = f"UPDATE outputs SET time = ? WHERE rowid = ({ahead})"
        return self._database.execute(update, (row.time, row.key_hash, row.body)).rowcount > 0

    def _insert(self, rows: list[_Row]) -> None:
        """Empties the list. One statement for many rows is much cheaper than one for each."""
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            some = rows[start : start + _ROWS_AT_ONCE]
            places = ", ".join(["(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"] * len(some))
            self._database.execute(f"INSERT INTO outputs VALUES {places}", [*chain(*some)])
        rows.clear()

    def _count_cash(self, cash: Event, sign: int) -> None:
        sums = self._cash[cash["underlying"], cash["ex_date"], cash.get("rulebook")]
        whose = cash["account"], cash["currency"]
        sums[whose] = EXACT.fma(sign, Decimal(cash["amount"]), sums[whose])

    def standing(self, type_: str, **filters: str | None) -> list[Event]:
        where, values = _where(type_, filters)
        return [orjson.loads(body) for (body,) in self._ask(f"SELECT body {where}", values)]

    def page(
        self, type_: str, number: int, newest_first: bool = False, **filters: str | None
    ) -> Page:
        where, values = _where(type_, filters)
        order = "rowid DESC" if newest_first else ", ".join(_FILTERS)
        [(total,)] = self._ask(f"SELECT count(*) {where}", values)
        # The inner query skips rows in the index alone, without reading their bodies.
        some = f"SELECT rowid {where} ORDER BY {order} LIMIT {PAGE} OFFSET ?"
        rows = self._ask(
            f"SELECT body FROM outputs WHERE rowid IN ({some}) ORDER BY {order}",
            [*values, (number - 1) * PAGE],
        )
        return Page([orjson.loads(body) for (body,) in rows], number, total)

    def revisions(self, key: str) -> list[Event]:
        query = "SELECT body, time FROM outputs WHERE key_hash = ? AND key = ? ORDER BY rowid"
        return _timed(self._ask(query, [hash(key), key]))

    def holding_revisions(self, underlying: str, account: str, series: str) -> list[Event]:
        query = "SELECT body, time FROM outputs WHERE account = ? AND underlying = ? AND series = ?"
        return _timed(self._ask(f"{query} ORDER BY time, rowid", [account, underlying, series]))

    def cash_by_account(self, status: Event) -> list[tuple[str, str, Decimal]]:
        venues = [status["rulebook"], *([None] if names_no_venue(status["key"]) else [])]
        sums = defaultdict[tuple[str, str], Decimal](Decimal)
        with self._lock:
            for venue in venues:
                key = status["underlying"], status["ex_date"], venue
                for whose, amount in self._cash[key].items():
                    sums[whose] = EXACT.add(sums[whose], amount)
        return sorted((*whose, amount) for whose, amount in sums.items() if amount)

    def find_accounts(self, text: str) -> list[str]:
        with self._lock:
            found = [each for each in self._accounts if text.casefold() in each.casefold()]
        return sorted(found, key=lambda each: (len(each), each))[:PAGE]

    def find_series(self, text: str) -> list[tuple[str, str]]:
        """Underlying and id, by any part of an id, ISIN or name."""
        query = "SELECT DISTINCT underlying, series FROM names WHERE instr(lower(name), lower(?))"
        return self._ask(f"{query} ORDER BY 1, 2 LIMIT {PAGE}", [text])

    def bodies(self, types: Iterable[str], **filters: str | None) -> Iterator[bytes]:
        for type_ in types:
            where, values = _where(type_, filters)
            yield from (body for (body,) in self._ask(f"SELECT body {where}", values))

    def cash_revisions(self, **filters: str | None) -> Iterator[bytes]:
        """All of them, in order, since they say what was paid on which day."""
        tests, values = _tests(filters)
        query = f"SELECT body FROM outputs WHERE type IN (?, ?){tests} ORDER BY rowid"
        return (body for (body,) in self._ask(query, [*CASH, *values]))

    def _ask(self, query: str, values: list[Any]) -> list[Any]:
        with self._lock:
            return self._database.execute(query, values).fetchall()


def _parsed(published: Iterable[Published]) -> Iterator[tuple[Event, _Row]]:
    for time, alike in groupby(published, itemgetter(1)):
        when = time and time.isoformat()
        for value, _ in alike:
            try:
                event = orjson.loads(value)
                key, type_, is_standing = event["key"], event["type"], not event["void"]
            except _NOT_AN_OUTPUT:
                continue
            names = [*map(event.get, _FILTERS), event.get("rulebook")]
            # One value that SQLite refuses would lose the rows that are written with it.
            if {str, NoneType}.issuperset(map(type, [key, type_, *names])):
                yield event, _Row._make([hash(key), key, type_, *names, is_standing, when, value])


def _where(type_: str, filters: dict[str, str | None]) -> tuple[str, list[Any]]:
    tests, values = _tests(filters)
    index = "by_account" if filters.get("account") else "by_adjustment"
    return f"FROM outputs INDEXED BY {index} WHERE standing AND type = ?{tests}", [type_, *values]


def _tests(filters: dict[str, str | None]) -> tuple[str, list[Any]]:
    columns = {name: name for name in _FILTERS} | {"rulebook": _VENUE}
    given = [name for name in columns if filters.get(name)]
    return "".join(f" AND {columns[name]} = ?" for name in given), [filters[n] for n in given]


def _timed(rows: list[Any]) -> list[Event]:
    return [
        orjson.loads(body) | {"time": time and datetime.fromisoformat(time)} for body, time in rows
    ]
