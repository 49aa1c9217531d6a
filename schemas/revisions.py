"""Outputs as consumers hold them: their numbers, their figures, and the revision between two."""

import json
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple
from urllib.parse import unquote

from ..domain.rules.rounding import EXACT
from .entries import DamagedJournal
from .topics import OUTPUT_TOPIC

Event = dict[str, Any]

_NUMBERING = re.compile(
    rb'"key":"((%b)/([^"/]*)/[^"]+)","seq":([0-9]{1,18}),"revision":([0-9]{1,18}),"void":(t|f)'
    % "|".join(OUTPUT_TOPIC).encode()
)
_NO_FIGURES = ("seq", "revision", "delta", "delta_pay_date", "message", "working")
_SENTENCES = ("missing", "doubts")


class Numbering(NamedTuple):
    key: str
    type: str
    underlying: str | None
    seq: int
    revision: int
    void: bool


def numbering(value: bytes) -> Numbering:
    if (found := _NUMBERING.search(value)) is None:
        raise DamagedJournal("An output is not one that exdate wrote. See which: exdate verify")
    key, type_, underlying = (each.decode(errors="replace") for each in found.groups()[:3])
    name = unquote(underlying) or None
    return Numbering(key, type_, name, int(found[4]), int(found[5]), found[6] == b"t")


# Not orjson: a count of shares can pass its 64 bits.
def parsed(value: bytes) -> Event:
    try:
        return dict(json.loads(value))
    except (ValueError, TypeError):
        raise DamagedJournal("An output is not JSON. See which: exdate verify") from None


def spelled(event: Event) -> bytes:
    return json.dumps(event, ensure_ascii=False, separators=(",", ":")).encode()


def changed_figures(told: bytes, today: bytes) -> dict[str, tuple[Any, Any]]:
    """Prose does not count. Nor does a field that is new, unless it lists something."""
    if told.partition(b'"void":')[2] == today.partition(b'"void":')[2]:
        return {}
    was, now = _figures(told), _figures(today)
    absent: Event = {name: [] if isinstance(each, list) else each for name, each in now.items()}
    both = ((name, was.get(name, absent[name]), each) for name, each in now.items())
    return {name: (before, after) for name, before, after in both if before != after}


def _figures(value: bytes) -> Event:
    figures = {name: each for name, each in parsed(value).items() if name not in _NO_FIGURES}
    for name in figures.keys() & _SENTENCES:
        figures[name] = ["…"] * len(figures[name])
    if "counts" in figures:
        figures["counts"] = {type_: count for type_, count in figures["counts"].items() if count}
    return figures


def revision_between(
    told: bytes | None, today: bytes | None, seq: int, payable: Callable[[Event], date]
) -> bytes:
    """What takes a consumer from the last that it was told of a key to what should stand."""
    last = parsed(told) if told else {"revision": 0}
    event = parsed(today) if today else last | {"void": True}
    if "delta" in event:
        amount = Decimal(event["amount"])
        amount = amount if today else Decimal(0).quantize(amount)
        delta = EXACT.subtract(amount, Decimal(last.get("amount", 0)))
        event |= {"amount": f"{amount:f}", "delta": f"{delta:f}"}
        event["delta_pay_date"] = str(payable(event))
    return spelled(event | {"seq": seq, "revision": last["revision"] + 1})
