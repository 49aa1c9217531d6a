"""What a consumer ends up holding: the outputs by key, with revisions and voids applied."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import Any

import orjson

from ..schemas.entries import DamagedJournal
from .payments import is_late, payments_of
from .scratch import Parameters, Scratch

Event = dict[str, Any]
CASH = ("cash_differential", "close_out")
"""The types that move money."""

_SCHEMA = """
    CREATE TABLE outputs (key UNIQUE, type, ex_date, underlying, venue, series, account, body);
    CREATE INDEX by_adjustment ON outputs (type, ex_date, underlying, series, account, venue);
    CREATE TABLE late_revisions (key, body);
    CREATE INDEX by_key ON late_revisions (key);
"""
# A revision keeps its rowid, and so its place in the order of publication. The key fixes
# the other columns.
_KEEP = """
    INSERT INTO outputs VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT (key) DO UPDATE
    SET venue = excluded.venue, series = excluded.series, body = excluded.body
"""
_OF_ADJUSTMENT = "ex_date = :ex_date AND underlying = :underlying AND venue IN (:venue, :unnamed)"
_OF_HOLDING = f"{_OF_ADJUSTMENT} AND series = this.series AND account = this.account"
_POSITIONS = f"FROM outputs WHERE type = 'position_adjusted' AND {_OF_HOLDING}"
_DUES = f"FROM outputs WHERE type = 'cash_differential' AND {_OF_HOLDING}"
_DUE = f"(SELECT body FROM outputs WHERE rowid = (SELECT max(rowid) {_DUES}))"


def read_event(value: bytes) -> Event:
    with suppress(orjson.JSONDecodeError):
        if isinstance(event := orjson.loads(value), dict) and "key" in event and "type" in event:
            return event
    raise DamagedJournal("An output is not one that exdate wrote. See which with: exdate verify")


def names_no_venue(adjustment_key: str) -> bool:
    """Such an adjustment also has the outputs with no `rulebook`, which the first release wrote."""
    return adjustment_key.count("/") == 2


class Standing:
    """On disk, so that memory does not grow with the outputs."""

    def __init__(self) -> None:
        self._scratch, self._has_late_cash = Scratch(_SCHEMA), False

    def apply(self, values: Iterable[bytes]) -> None:
        run = self._scratch.run
        for value in values:
            event = read_event(value)
            key, type_, get = event["key"], event["type"], event.get
            if type_ in CASH and (is_late(event) or self._has_been_late(key)):
                run("INSERT INTO late_revisions VALUES (?, ?)", (key, value))
                self._has_late_cash = True
            if get("void"):
                run("DELETE FROM outputs WHERE key = ?", (key,))
            else:
                adjustment = get("ex_date"), get("underlying"), get("rulebook") or ""
                run(_KEEP, (key, type_, *adjustment, get("series"), get("account"), value))

    def _has_been_late(self, key: str) -> bool:
        query = "SELECT 1 FROM late_revisions WHERE key = ? LIMIT 1"
        return self._has_late_cash and any(self._scratch.ask(query, [key]))

    def is_empty(self) -> bool:
        return not any(self._scratch.ask("SELECT 1 FROM outputs LIMIT 1"))

    def of_type(self, type_: str) -> list[Event]:
        query = "SELECT body FROM outputs WHERE type = ? ORDER BY rowid"
        return list(_events(self._scratch, query, [type_]))

    def payments(self) -> Iterator[Event]:
        """Cash outputs, each with the `amount` that moves on its `pay_date`, in no set order."""
        on_time = "type IN (?, ?) AND key NOT IN (SELECT key FROM late_revisions)"
        yield from _events(self._scratch, f"SELECT body FROM outputs WHERE {on_time}", CASH)
        late = _events(self._scratch, "SELECT body FROM late_revisions ORDER BY key, rowid")
        for _, revisions in groupby(late, itemgetter("key")):
            yield from payments_of(revisions)

    def by_adjustment(self) -> dict[tuple[str, str, str], "AdjustmentOutputs"]:
        """By ex date, underlying and venue, in that order."""
        usual = {
            (each["ex_date"], each["underlying"]): each["rulebook"]
            for each in self.of_type("adjustment")
            if names_no_venue(each["key"])
        }
        grouped: dict[tuple[str, str, str], AdjustmentOutputs] = {}
        for type_, ex_date, underlying, venue, count in self._scratch.ask(
            "SELECT type, ex_date, underlying, venue, count(*) FROM outputs "
            "WHERE ex_date IS NOT NULL GROUP BY 1, 2, 3, 4"
        ):
            usual_venue = usual.get((ex_date, underlying), "")
            key = ex_date, underlying, venue or usual_venue
            if key not in grouped:
                grouped[key] = AdjustmentOutputs(self._scratch, *key, key[2] == usual_venue)
            grouped[key].counts[type_] += count
        return dict(sorted(grouped.items()))

    def close(self) -> None:
        self._scratch.close()


class AdjustmentOutputs:
    """What stands of one adjustment, in the order of publication."""

    def __init__(
        self, scratch: Scratch, ex_date: str, underlying: str, venue: str, is_usual: bool
    ) -> None:
        self.ex_date, self.underlying, self.counts = ex_date, underlying, Counter[str]()
        self._scratch = scratch
        self._which = {
            "ex_date": ex_date,
            "underlying": underlying,
            "venue": venue,
            "unnamed": "" if is_usual else None,
        }

    def __getitem__(self, type_: str) -> Iterator[Event]:
        return (orjson.loads(body) for (body,) in self._select("body", type_))

    def is_whole(self) -> bool:
        """Its status has come, and so has everything that it counts."""
        return self.counts["adjustment"] == 1 and all(
            self.counts[type_] == count
            for type_, count in next(self["adjustment"])["counts"].items()
        )

    def positions_with_cash(self) -> Iterator[tuple[Event, Event]]:
        """The cash is empty where none is due, and is never given twice."""
        once = f"CASE WHEN rowid = (SELECT min(rowid) {_POSITIONS}) THEN {_DUE} END"
        for held, due in self._select(f"body, {once}", "position_adjusted"):
            yield orjson.loads(held), orjson.loads(due) if due else {}

    def cash_without_position(self) -> Iterator[Event]:
        alone = f"NOT EXISTS (SELECT 1 {_POSITIONS}) AND rowid = (SELECT min(rowid) {_DUES})"
        return (orjson.loads(due) for (due,) in self._select(_DUE, "cash_differential", alone))

    def _select(self, columns: str, type_: str, condition: str = "1") -> Iterator[Any]:
        # The inner query reads the index alone, so only rowids are sorted.
        chosen = f"SELECT rowid FROM outputs this WHERE type = :type AND {_OF_ADJUSTMENT}"
        return self._scratch.ask(
            f"SELECT {columns} FROM outputs this "
            f"WHERE rowid IN ({chosen} AND {condition}) ORDER BY rowid",
            self._which | {"type": type_},
        )


def _events(scratch: Scratch, query: str, parameters: Parameters = ()) -> Iterator[Event]:
    return (orjson.loads(body) for (body,) in scratch.ask(query, parameters))
