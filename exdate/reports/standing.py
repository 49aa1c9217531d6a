"""What a consumer ends up holding: the outputs by key, with revisions and voids applied."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import orjson

from ..schemas.entries import DamagedJournal

Event = dict[str, Any]


def read_event(value: bytes) -> Event:
    with suppress(orjson.JSONDecodeError):
        if isinstance(event := orjson.loads(value), dict) and "key" in event and "type" in event:
            return event
    raise DamagedJournal("An output is not one that exdate wrote. See which with: exdate verify")


class Standing:
    def __init__(self) -> None:
        self.by_key: dict[str, Event] = {}

    def apply(self, values: Iterable[bytes]) -> None:
        for event in map(read_event, values):
            if event.get("void"):
                self.by_key.pop(event["key"], None)
            else:
                self.by_key[event["key"]] = event

    def of_type(self, type_: str) -> list[Event]:
        return [event for event in self.by_key.values() if event["type"] == type_]

    def by_adjustment(self) -> dict[tuple[str, str], defaultdict[str, list[Event]]]:
        """By ex date and underlying, in that order, and then by type."""
        grouped: dict[tuple[str, str], defaultdict[str, list[Event]]] = {}
        for event in self.by_key.values():
            if "ex_date" in event:
                key = event["ex_date"], event["underlying"]
                if key not in grouped:
                    grouped[key] = defaultdict(list)
                grouped[key][event["type"]].append(event)
        return dict(sorted(grouped.items()))
