"""The records in which one book tells another. They go on the `positions` topic."""

from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any, get_args

import orjson
from pydantic import TypeAdapter

from ..domain.facts import Announcement, Price
from ..domain.handover import Announced, Content, Handover, LegAction
from .encoding import dumps
from .inputs import to_event, validate

_KINDS = {kind.__name__: kind for kind in get_args(Content)}
_adapter: Any = cache(TypeAdapter)
_HEAD = TypeAdapter(tuple[str, str, tuple[str, ...]])
_REST: dict[type, TypeAdapter[Any]] = {
    Announced: TypeAdapter(tuple[str, tuple[str, ...], tuple[date, ...]]),
    LegAction: TypeAdapter(tuple[str, tuple[Price, ...]]),
}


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
    if isinstance(content, Announced | LegAction):  # terms can be told apart only by their kind
        # Its id, which names the shares that it has come through, may be too long for a fact.
        event = to_event("-", replace(content.announcement, id="-"))
        rest = _REST[type(content)].dump_python((content[0].id, *content[1:]), mode="json")
        return [type(content).__name__, [event, *rest]]
    return [type(content).__name__, _adapter(type(content)).dump_python(content, mode="json")]


def content_from_data(data: Any) -> Content:
    kind, fields = _KINDS[data[0]], data[1]
    if kind in _REST:
        announcement = validate(fields[0]).to_domain()
        assert isinstance(announcement, Announcement)
        id_, *rest = _REST[kind].validate_python(fields[1:])
        told: Content = kind(replace(announcement, id=id_), *rest)
        return told
    content: Content = _adapter(kind).validate_python(fields)
    return content
