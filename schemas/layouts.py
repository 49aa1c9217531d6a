"""Reads many records at once, where they have the same fields: trades, positions and exercises.

The fields' rules are those of `inputs.py`: it is asked about names once for each layout, and about
a value once for each value. A record that does not fit, or is too large or too far ahead, is left
to `read_record`, which alone can reject it. tests/schemas/test_layouts.py holds the two alike.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import chain, repeat
from operator import attrgetter
from sys import intern
from typing import Annotated, Any, Literal

import msgspec
import orjson
from pydantic import TypeAdapter

from ..domain.facts import Exercise, Fact, Position, Trade
from . import inputs, limits
from .fields import are_plain_texts
from .near_misses import near_miss

Read = tuple[str, Fact]
Signature = tuple[str, tuple[tuple[str, type], ...]]

_FACTS: dict[str, Any] = {
    "trade": Trade,
    "position": Position,
    "exercise": Exercise,
    "assignment": Exercise,
}
"""The types that it reads. Once `series` is given, no check of theirs compares two fields."""
_DECODED_AS = {str: str, int: int, bool: bool, float: Decimal, type(None): None}
_AT_ONCE = 200
"""So few that their decoded fields stay in the processor's cache."""
_MOST_VALUES = 1 << 17
_MOST_LAYOUTS = 500
_MOST_WITH_AS_MANY_QUOTES = 12


class _Values(dict[Any, Any]):
    """What a field's own check makes of each value. Equal values become one object."""

    def __init__(self, check: Callable[[Any], Any]) -> None:
        self.check = check

    def __missing__(self, given: Any) -> Any:
        if len(self) >= _MOST_VALUES:
            self.clear()
        value = self.check(given)
        value = self[given] = intern(value) if type(value) is str else value
        return value


@cache
def _values_of(type_: str, field: str, json_type: type) -> _Values:
    """Apart for each JSON type, since `true` and 1 are the same key."""
    declared: Any = inputs.MODELS[type_].model_fields[field]
    annotated: Any = Annotated[declared.annotation, declared]
    return _Values(TypeAdapter(annotated).validate_python)


class _Layout:
    def __init__(self, type_: str, given: dict[str, type]) -> None:
        self._fact = _FACTS[type_]
        # With every field there and of its type, one more, even a repeat, means more quotes.
        self.quotes = 2 * (len(given) + list(given.values()).count(str))
        slots = {name: f"field_{number}" for number, name in enumerate(given)}
        types: dict[str, Any] = {slots[name]: _DECODED_AS[kind] for name, kind in given.items()}
        types[slots["type"]] = Literal[type_]
        struct = msgspec.defstruct(
            "Record",
            list(types.items()),
            rename={slot: name for name, slot in slots.items()},
            forbid_unknown_fields=True,
            gc=False,
        )
        self.decode = msgspec.json.Decoder(struct).decode
        self._columns = {
            name: (attrgetter(slots[name]), _values_of(type_, name, kind))
            for name, kind in given.items()
            if name in inputs.FIELDS[type_] - inputs.DESCRIBING and kind is not type(None)
        }

    def read(self, decoded: Sequence[Any], last_day: date) -> Iterable[Read | None]:
        try:
            columns = {name: self._column(name, decoded) for name in self._columns}
            if max(columns["date"]) <= last_day:
                return zip(columns.pop("underlying"), self._facts(columns), strict=False)
        except ValueError:
            pass
        if not (half := len(decoded) // 2):
            return [None]
        return [*self.read(decoded[:half], last_day), *self.read(decoded[half:], last_day)]

    def _column(self, name: str, decoded: Sequence[Any]) -> list[Any]:
        pick, values = self._columns[name]
        if name == "id":  # the one value that does not recur
            ids = list(map(pick, decoded))
            return ids if are_plain_texts(ids) else list(map(values.check, ids))
        return list(map(values.__getitem__, map(pick, decoded)))

    def _facts(self, columns: dict[str, list[Any]]) -> Iterable[Fact]:
        fact = self._fact
        if fact is not Exercise:
            del columns["type"]
        if issubclass(fact, tuple):
            defaults = fact._field_defaults
            names = fact._fields
            in_order = [columns.get(name) or repeat(defaults[name]) for name in names]
            return map(tuple.__new__, repeat(fact), zip(*in_order, strict=False))
        rows = zip(*columns.values(), strict=True)
        return (fact(**dict(zip(columns, row, strict=True))) for row in rows)


_by_signature: dict[Signature, _Layout | None] = {}
_by_quotes: defaultdict[int, list[_Layout]] = defaultdict(list)


def read_alike(records: Sequence[bytes | None], last_day: date) -> list[Read | None]:
    """For each record, its underlying and its fact, or None."""
    parts = (records[at : at + _AT_ONCE] for at in range(0, len(records), _AT_ONCE))
    return list(chain.from_iterable(_read_part(each, last_day) for each in parts))


def _read_part(records: Sequence[bytes | None], last_day: date) -> list[Read | None]:
    with suppress(ValueError, TypeError):
        return _read_as_one_layout(records, last_day)  # type: ignore[arg-type]
    groups: defaultdict[_Layout, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
    for index, record in enumerate(records):
        if not record or len(record) > limits.RECORD_BYTES:
            continue
        if not record[0] and record[1:2] != b"{":
            record = record[5:]  # Schema Registry's framing
        for layout in _by_quotes.get(record.count(b'"'), ()):
            try:
                decoded = layout.decode(record)
            except ValueError:
                continue
            indexes, alike = groups[layout]
            indexes.append(index)
            alike.append(decoded)
            break
        else:
            _learn(record)
    found: list[Read | None] = [None] * len(records)
    for layout, (indexes, alike) in groups.items():
        for index, each in zip(indexes, layout.read(alike, last_day), strict=True):
            found[index] = each
    return found


def _read_as_one_layout(records: Sequence[bytes], last_day: date) -> list[Read | None]:
    """As most batches are, with no Python step for each record. Otherwise it raises."""
    # None that a layout decodes has fewer quotes than it, so the total shows that none has more.
    quotes, more = divmod(b"".join(records).count(b'"'), len(records))
    if not more and max(map(len, records)) <= limits.RECORD_BYTES:
        for layout in _by_quotes.get(quotes, ()):
            with suppress(ValueError):
                return list(layout.read(list(map(layout.decode, records)), last_day))
    raise ValueError("They have several layouts.")


def _learn(record: bytes) -> None:
    """For the records that follow this one."""
    try:
        event = orjson.loads(record)
        signature = event["type"], tuple((name, type(value)) for name, value in event.items())
        if signature[0] not in _FACTS or signature in _by_signature:
            return
    except (ValueError, LookupError, TypeError):
        return
    if len(_by_signature) >= _MOST_LAYOUTS:
        _by_signature.clear()
        _by_quotes.clear()
    layout = _by_signature[signature] = _layout_of(event)
    if layout and len(_by_quotes[layout.quotes]) < _MOST_WITH_AS_MANY_QUOTES:
        _by_quotes[layout.quotes].append(layout)


def _layout_of(event: dict[str, Any]) -> _Layout | None:
    type_, given = (
        event["type"],
        {name: value for name, value in event.items() if value is not None},
    )
    declared = inputs.MODELS[type_].model_fields
    needed = {"series", *(name for name, field in declared.items() if field.is_required())}
    kinds = {name: type(value) for name, value in event.items()}
    is_flat = set(kinds.values()) <= _DECODED_AS.keys()
    if not is_flat or needed - given.keys() or kinds.get("id", str) is not str:
        return None
    if any(kinds.get(name) is float for name in inputs.FIELDS[type_]):
        return None  # 50.0 needs the full check, and its layout would catch every 50 too
    if near_miss(given.keys() - inputs.FIELDS[type_], inputs.lacking(given)):
        return None
    try:
        return _Layout(type_, kinds)
    except ValueError:  # msgspec takes no name that JSON would have to escape
        return None
