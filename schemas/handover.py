"""The records in which one book tells another. They go on the `positions` topic."""

from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any, get_args

import orjson
from pydantic import TypeAdapter

from ..domain.facts import Announcement
from ..domain.handover import Announced, Content, Handover
from .encoding import dumps
from .inputs import to_event, validate

_KINDS = {kind.__name__: kind for kind in get_args(Content)}
_adapter: Any = cache(TypeAdapter)
_HEAD = TypeAdapter(tuple[str, str, tuple[str, ...]])
_TRAIL = TypeAdapter(tuple[str, tuple[str, ...], tuple[date, ...]])


def write_handover(handover: Handover) -> bytes:
    source, target, key, content = handover
    event = {"type": "handover", "underlying": target, "from": source, "about": key}
    return dumps(event | {"content": None if content is None else content_to_data(content)})


def read_handover(record: bytes | None) -> Handover:
    """Raises `ValueError`."""
    try:
        event = orjson.loads(record or b"")
        head = _HEAD.validate_python((event["from"], event["underlying"], event["about"]))
        return Handover(*head, event["content"] and content_from_data(event["content"]))
    except (TypeError, LookupError, AssertionError) as error:
        raise ValueError(repr(error)) from None


def content_to_data(content: Content) -> list[Any]:
    if isinstance(content, Announced):  # its terms can be told apart only by their kind
        # Its id, which names the shares that it has come through, may be too long for a fact.
        event = to_event("-", replace(content.announcement, id="-"))
        return [Announced.__name__, [event, content.announcement.id, *content[1:]]]
    return [type(content).__name__, _adapter(type(content)).dump_python(content, mode="json")]


def content_from_data(data: Any) -> Content:
    kind, fields = _KINDS[data[0]], data[1]
    if kind is Announced:
        announcement = validate(fields[0]).to_domain()
        assert isinstance(announcement, Announcement)
        id_, path, days = _TRAIL.validate_python(fields[1:])
        return Announced(replace(announcement, id=id_), path, days)
    content: Content = _adapter(kind).validate_python(fields)
    return content
