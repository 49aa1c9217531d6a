"""What can be read of a rejected record, so that its share can know what it may be missing."""

from contextlib import suppress

from ..domain.state.refusals import Glimpse
from .fields import read_date
from .reading import BadRecord, parse, readable_text
from .topics import INPUT_TOPIC

_BEAR_ON_FIGURES = INPUT_TOPIC.keys() - {"session_close", "dismissal"}


def glimpse_of(record: bytes | None, reason: str) -> tuple[str, Glimpse] | None:
    """None if it names no share, or could not have changed a figure."""
    try:
        event = parse(record)
    except BadRecord:
        return None
    underlying, type_ = readable_text(event.get("underlying")), readable_text(event.get("type"))
    if underlying is None or type_ in ("session_close", "dismissal", "reopen", "handover"):
        return None
    day, revision = None, event.get("revision")
    with suppress(ValueError):
        day = read_date(event.get("ex_date" if type_ == "announcement" else "date"))
    id_, account, series = (_text(event.get(name)) for name in ("id", "account", "series"))
    return underlying, Glimpse(
        type=type_ if type_ in _BEAR_ON_FIGURES else "record",
        reason=reason,
        id=id_,
        revision=revision if type(revision) is int and 0 < revision < 10**15 else 1,
        day=day if day and day.year < 3000 else None,
        account=account,
        series=series,
        as_of="end" if event.get("as_of") == "end" else "start",
    )


def _text(value: object) -> str | None:
    return readable_text(str(value) if type(value) is int else value)
