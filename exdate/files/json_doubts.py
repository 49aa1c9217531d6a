"""What a file of JSON seems to say in ways that the events do not."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import orjson

from ..schemas.batches import Note
from ..schemas.complaints import quoted
from .json_records import Record
from .rows.notes import Notes
from .rows.statuses import role_named
from .tables.fields import BOOKINGS, OF_ACCOUNTS
from .tables.values import known_word

_IS_WORTH_A_LOOK = re.compile(rb'"(?:position|status|quantity_unit)"').search
_POSITION = (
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


def doubted(records: Iterable[Record], name: str, warn: Callable[[str], None]) -> Iterator[Record]:
    notes, positions = Notes(name), set[int]()
    for line, record, note in records:
        if not note and _IS_WORTH_A_LOOK(record) and (event := _of_an_account(record)):
            if problem := _problem(event):
                note = Note(problem=f"Invalid {event['type']}: {problem}.")
            elif event["type"] == "position":
                key = hash(repr([*map(event.get, (*_POSITION, "long", "short", "revision"))]))
                if key in positions:
                    said = "it repeats a position, and counts once. If it is another lot"
                    notes.add(line, f"{said}, give their sum")
                positions.add(key)
        yield line, record, note
    for each in notes:
        warn(each)


def _of_an_account(record: bytes) -> dict[str, Any]:
    try:
        event = orjson.loads(record)
    except ValueError:
        return {}  # the engine says what is wrong with it
    is_one = isinstance(event, dict) and event.get("type") in OF_ACCOUNTS
    return event if is_one and event.get("cancelled") is not True else {}


def _problem(event: dict[str, Any]) -> str:
    unit, status = event.get("quantity_unit"), event.get("status")
    if unit and event["type"] != "deposit" and known_word(unit, "quantity_unit") != "contracts":
        return f"quantity_unit: {quoted(str(unit))} is not read from JSON. Give contracts"
    role = role_named(status)
    if role not in (None, "stands", "amends"):
        cure = 'To cancel a fact, give "cancelled": true and a higher revision'
        return f"status: {quoted(status)} is not read from JSON. {cure}"
    if role == "amends" and event["type"] in BOOKINGS and "revision" not in event:
        cure = "To amend a fact, give its id and a higher revision"
        return f"status: {quoted(status)} is not read from JSON. {cure}"
    return ""
