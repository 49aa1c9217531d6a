"""The order in which release 0.1.0 wrote one entry's outputs to five topics.

It hashed them in that order, but did not record it. Kafka's timestamps give nearly all of it.
Within a millisecond the usual order of a refresh is tried first, and then small departures from
it, until the digest is met.
"""

from collections.abc import Iterator, Mapping, Sequence
from hashlib import sha256
from typing import Any

from ..revisions import numbering

Stamped = tuple[int, bytes]
Rank = tuple[Any, ...]
_MOST_DEPARTURES = 4
_SPARE_STEPS = 300_000
_HOLDINGS = ("alert", "delivery_carried", "position_adjusted", "cash_differential")


def find_order(heads: Mapping[str, Sequence[Stamped]], size: int, digest: str) -> list[str] | None:
    """The topic of each of the entry's outputs, given what comes next in each topic."""
    ranked = {
        topic: [(stamp, _rank(value), value + b"\n") for stamp, value in some]
        for topic, some in heads.items()
    }
    steps = 20 * size + _SPARE_STEPS
    for departures in range(_MOST_DEPARTURES + 1):
        # A path is a chain of (topic, the path before it), so that branches share their start.
        branches: list[Any] = [(dict.fromkeys(heads, 0), (), sha256(), None, 0, departures)]
        while branches and (steps := steps - 1) > 0:
            at, last, hashed, path, taken, spare = branches.pop()
            if taken == size:
                if hashed.hexdigest() == digest:
                    return list(_unwound(path))[::-1]
                continue
            ahead = [(*ranked[t][n], t) for t, n in at.items() if n < len(ranked[t])]
            ahead.sort(key=lambda each: (each[0], each[1] < last, each[1]))
            tied = [each for each in ahead if each[0] == ahead[0][0]][: None if spare else 1]
            for choice, (_, rank, line, topic) in reversed(list(enumerate(tied))):
                (longer := hashed.copy()).update(line)
                moved = at | {topic: at[topic] + 1}
                left = spare - (choice > 0)
                branches.append((moved, rank, longer, (topic, path), taken + 1, left))
    return None


def _unwound(path: Any) -> Iterator[str]:
    while path:
        topic, path = path
        yield topic


def _rank(value: bytes) -> Rank:
    """Its place in one refresh of all the books."""
    type_, underlying, *rest = numbering(value).key.split("/")
    day = rest.pop(0) if rest and rest[0][:1].isdigit() else "~"
    if type_ == "rejected":
        return ()
    if type_ in ("class_defined", "exercise_suspended", "orders_cancelled"):
        return underlying, 0, day, type_
    if type_ == "series_defined":
        return underlying, 1, rest[:1], ""
    if type_ == "alert" and rest[:1] != ["overdrawn"]:
        return underlying, 3 if day == "~" else 4, day
    if type_ in _HOLDINGS:
        return underlying, 1, rest[type_ == "alert" :][:1], day, _HOLDINGS.index(type_)
    return underlying, 2 if type_ == "cover_status" else 4, day
