"""What a consumer ends up holding: the outputs by key, with revisions and voids applied."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import orjson

from ..schemas.entries import DamagedJournal
from .payments import Payments

Event = dict[str, Any]
CASH = ("cash_differential", "close_out")
"""The types that move money."""


def read_event(value: bytes) -> Event:
    with suppress(orjson.JSONDecodeError):
        if isinstance(event := orjson.loads(value), dict) and "key" in event and "type" in event:
            return event
    raise DamagedJournal("An output is not one that exdate wrote. See which with: exdate verify")


def names_no_venue(adjustment_key: str) -> bool:
    """Such an adjustment also has the outputs with no `rulebook`, which the first release wrote."""
    return adjustment_key.count("/") == 2


class Standing:
    def __init__(self) -> None:
        self.by_key: dict[str, Event] = {}
        self._payments = Payments()

    def apply(self, values: Iterable[bytes]) -> None:
        for event in map(read_event, values):
            if event["type"] in CASH:
                self._payments.see(event)
            if event.get("void"):
                self.by_key.pop(event["key"], None)
            else:
                self.by_key[event["key"]] = event

    def of_type(self, type_: str) -> list[Event]:
        return [event for event in self.by_key.values() if event["type"] == type_]

    def payments(self) -> Iterator[Event]:
        return self._payments.of(each for each in self.by_key.values() if each["type"] in CASH)

    def by_adjustment(self) -> dict[tuple[str, str, str], defaultdict[str, list[Event]]]:
        """By ex date, underlying and venue, in that order, and then by type."""
        usual = {
            (each["ex_date"], each["underlying"]): each["rulebook"]
            for each in self.of_type("adjustment")
            if names_no_venue(each["key"])
        }
        grouped: dict[tuple[str, str, str], defaultdict[str, list[Event]]] = {}
        for event in self.by_key.values():
            if "ex_date" in event:
                day = event["ex_date"], event["underlying"]
                key = *day, event.get("rulebook") or usual.get(day, "")
                if key not in grouped:
                    grouped[key] = defaultdict(list)
                grouped[key][event["type"]].append(event)
        return dict(sorted(grouped.items()))
