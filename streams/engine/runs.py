"""Gives each book its part of a run of trades at once, which is far cheaper than one by one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

from ...domain.facts import Trade
from .reading import Reading

TakeTrades = Callable[[str, Sequence[Trade]], int]
"""Takes some of a share's first trades, and says how many."""


def take_runs(readings: Iterable[Reading], take: TakeTrades) -> Iterator[Reading]:
    """Yields what `take` leaves, in order. So each book still gets its records as they came."""
    run: defaultdict[Any, list[Any]] = defaultdict(list)
    for reading in readings:
        if type(reading[2]) is Trade:
            run[reading[1]].append(reading)
            continue
        if run:
            yield from _left_of(run, take)
            run.clear()
        yield reading
    yield from _left_of(run, take)


def _left_of(run: dict[str, list[Any]], take: TakeTrades) -> list[Reading]:
    left: list[Reading] = []
    for underlying, readings in run.items():
        taken = take(underlying, list(map(itemgetter(2), readings))) if len(readings) > 1 else 0
        left += readings[taken:]
    return sorted(left, key=itemgetter(0))
