"""What is said of an adjustment that is in doubt or incomplete, ahead of any of its figures."""

import re
from collections import Counter
from collections.abc import Iterable

from .standing import Event

WAITING = ("blocked", "partial")
_CODE = re.compile(r"\[doubt (\w+)\]$")


def titled(statuses: Iterable[Event]) -> list[tuple[str, Event]]:
    """In date order. The venue is named only where an ex date has several."""
    ordered = sorted(statuses, key=lambda s: (s["ex_date"], s["underlying"], s["rulebook"]))
    titles = ["{underlying}, ex {ex_date}".format_map(each) for each in ordered]
    venues = Counter(titles)
    return [
        (f"{title} on {each['rulebook']}" if venues[title] > 1 else title, each)
        for title, each in zip(titles, ordered, strict=True)
    ]


def sentences(status: Event, field: str) -> list[str]:
    """Its `doubts` or `missing`, less any opening that only names the adjustment."""
    opening = re.escape("{underlying}, ex {ex_date}".format_map(status)) + r"[^:.]{0,40}: "
    return [re.sub(f"^{opening}", "", each) for each in status.get(field, ())]


def code_of(doubt: str) -> str | None:
    return found[1] if (found := _CODE.search(doubt)) else None


def in_doubt(title: str, status: Event) -> list[str]:
    return [f"IN DOUBT: {title}: {each}" for each in sentences(status, "doubts")]


def incomplete(title: str, status: Event) -> list[str]:
    if status["status"] == "scheduled":
        return [f"INCOMPLETE: {title}, is scheduled: it runs at the close of {status['cum_date']}."]
    if status["status"] in WAITING:
        awaited = sentences(status, "missing")
        said = " ".join(awaited[:3]) + (" …" if awaited[3:] else "")
        return [f"INCOMPLETE: {title}, is {status['status']}: {said}"]
    return []
