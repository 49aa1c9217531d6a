"""From a record's bytes to a fact, or to the reason why not."""

import json
from collections import Counter
from collections.abc import Collection
from datetime import date, timedelta
from itertools import accumulate
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ..domain.facts import Fact, Refused, SessionClose
from ..domain.rules.policy import Policy
from . import inputs, limits
from .batches import Note
from .complaints import explain, quoted
from .fields import BareNumber, Text
from .near_misses import near_miss

_LONGEST_INTEGER = 30
_TEXT = TypeAdapter[str](Text)
_DAYS_AHEAD = {
    "date": limits.DAYS_AHEAD,
    "ex_date": limits.DAYS_AHEAD,
    "listed": limits.DAYS_AHEAD,
    "expiry": limits.EXPIRY_DAYS_AHEAD,
}


class BadRecord(Refused):
    """Knows the record's underlying, if that much could be read."""

    underlying: str | None = None


def read_record(
    record: bytes | None, policy: Policy, today: date, note: Note | None = None
) -> tuple[str | None, Fact | SessionClose]:
    """The underlying is None only for a market-wide marker or statement."""
    event = parse_noted(record, note)
    try:
        return read_event(event, policy, today)
    except BadRecord as error:
        error.underlying = readable_text(event.get("underlying"))
        raise


def read_event(
    event: dict[str, Any], policy: Policy, today: date
) -> tuple[str | None, Fact | SessionClose]:
    # A null is a field left out: many serialisers cannot do otherwise.
    event = {name: value for name, value in event.items() if value is not None}
    type_ = event.get("type")
    if not isinstance(type_, str) or type_ not in inputs.MODELS:
        problem = "is missing" if type_ is None else f"{quoted(type_)} is not known"
        raise BadRecord("invalid", f"type: {problem}. The types are {', '.join(inputs.MODELS)}.")
    if unknown := event.keys() - inputs.FIELDS[type_]:
        # One that repeats the underlying says nothing more.
        unknown -= {name for name in unknown if event[name] == event.get("underlying")}
        if slip := near_miss(unknown, inputs.lacking(event)):
            raise BadRecord("invalid", f"Invalid {type_}: {slip}.")
    try:
        model = inputs.validate(event)
    except ValidationError as error:
        raise BadRecord("invalid", f"Invalid {type_}: {explain(error)}.") from None
    if problem := against_settings(type_, model.__dict__, policy, today, policy.rulebooks):
        raise BadRecord("invalid", f"Invalid {type_}: {problem}.")
    return model.__dict__["underlying"], model.to_domain()


def read_admitted(record: bytes | None) -> tuple[str | None, Fact | SessionClose]:
    """One that the journal shows to have been admitted: no setting or clock has a say."""
    event = {name: value for name, value in parse(record).items() if value is not None}
    try:
        model = inputs.validate(event)
    except ValidationError as error:  # a field that was ignored then may have a meaning now
        ignored = {each["loc"][0] for each in error.errors() if each["loc"]}
        model = inputs.validate({name: event[name] for name in event.keys() - ignored})
    return model.__dict__["underlying"], model.to_domain()


def subject_of(record: bytes | None, note: Note | None = None) -> tuple[str | None, str | None]:
    """Its underlying and type, as far as they can be read. It is not checked."""
    try:
        event = parse_noted(record, note)
    except BadRecord:
        return None, None
    return readable_text(event.get("underlying")), readable_text(event.get("type"))


def too_large(size: int) -> BadRecord:
    return BadRecord(
        "too_large", f"The record has {size:,} bytes, and the limit is {limits.RECORD_BYTES:,}."
    )


def parse_noted(record: bytes | None, note: Note | None) -> dict[str, Any]:
    if note and "size" in note:
        raise too_large(note["size"])
    if note and "problem" in note:
        raise BadRecord("invalid", note["problem"])
    return parse(record)


def parse(record: bytes | None) -> dict[str, Any]:
    """One JSON object, with its numbers exactly as written."""
    if record is None:
        raise BadRecord("invalid", 'The record is a tombstone. To cancel a fact, send "cancelled".')
    if len(record) > limits.RECORD_BYTES:
        raise too_large(len(record))
    if record.startswith(b"\0"):
        record = _without_framing(record)
    if _is_too_deep(record):
        raise BadRecord("too_large", f"The record is nested more than {limits.NESTING} deep.")
    try:
        event = DECODER.decode(record.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        where = f"byte {error.start + 1} is {error.object[error.start]:#04x}"
        raise BadRecord("invalid", f"The record is not UTF-8: {where}.") from None
    except json.JSONDecodeError:
        raise BadRecord("invalid", f"The record is not valid JSON: {_syntax(record)}.") from None
    if not isinstance(event, dict):
        raise BadRecord("invalid", "The record is not a JSON object.")
    return event


def _without_framing(record: bytes) -> bytes:
    """Schema Registry's serialisers write a zero and the schema's id before the JSON."""
    if record[1:2] == b"{" and record[2:3] == b"\0":
        raise BadRecord("invalid", "The record is not UTF-8: it seems to be UTF-16.")
    if not record[5:].lstrip().startswith(b"{"):
        raise BadRecord(
            "invalid",
            "The record starts with a zero, as in Schema Registry's framing, but no JSON follows. "
            "Avro and Protobuf are not read.",
        )
    return record[5:]


def _syntax(record: bytes) -> str:
    if not record.strip():
        return "it is empty"
    if not record.lstrip().startswith(b"{"):
        return "it does not start with {"
    if not record.rstrip().endswith(b"}"):
        return "it does not end with }, so it may be cut off"
    return "check its quotes, commas and numbers, and that it holds one object"


def _is_too_deep(record: bytes) -> bool:
    """Looks at the bytes, so that the parser never has to go that deep."""
    if record.count(b"[") + record.count(b"{") <= limits.NESTING:
        return False
    unescaped = record.replace(b"\\\\", b"").replace(b'\\"', b"")
    outside_strings = b"".join(unescaped.split(b'"')[::2])
    steps = (1 if byte in b"[{" else -1 for byte in outside_strings if byte in b"[]{}")
    return any(depth > limits.NESTING for depth in accumulate(steps))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    event = dict(pairs)
    if len(event) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise BadRecord("invalid", f"The field {quoted(name)} is given more than once.")
    return event


def _integer(text: str) -> int | BareNumber:
    return int(text) if len(text) < _LONGEST_INTEGER else BareNumber(text)


# orjson is quicker, but reads a bare number such as 0.1234567890123456789 through a float.
DECODER = json.JSONDecoder(
    parse_float=BareNumber,
    parse_int=_integer,
    parse_constant=BareNumber,
    object_pairs_hook=_without_repeats,
)


def last_day(policy: Policy, today: date, days_ahead: int = limits.DAYS_AHEAD) -> date:
    return today + timedelta(days=days_ahead + policy.marker_lead_days)


def against_settings(
    type_: str, values: dict[str, Any], policy: Policy, today: date, rulebooks: Collection[str]
) -> str:
    if type_ == "session_close" and values["date"] > last_day(policy, today, 0):
        return (
            f"date: {values['date']} is in the future, as today is {today}. "
            "On a test system, allow it with --marker-lead-days"
        )
    for name, days in _DAYS_AHEAD.items():
        if (day := values.get(name)) and day > today and day > last_day(policy, today, days):
            return f"{name}: {day} is more than {days // 366} years ahead"
    if (name := values.get("rulebook") or "") and name not in rulebooks:
        return f"rulebook: {quoted(name)} is not one of {', '.join(sorted(rulebooks))}"
    return ""


def readable_text(value: object) -> str | None:
    try:
        return _TEXT.validate_python(value)
    except ValidationError:
        return None
