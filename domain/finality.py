"""How far a book's window moves at a close. The journal records it, so it is decided only once."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

IN_LIEU_DAYS = 92
"""How long the price of a fraction of a share is waited for."""
EARLY_LISTING_DAYS = 92
"""How long the window waits for an action to run, if its listing may have overtaken it."""


class FinalAdjustment(NamedTuple):
    ex_date: date
    cum_date: date
    announcements: tuple[str, ...]
    k: Decimal | None
    ran: bool
    rulebook: str


@dataclass(frozen=True, slots=True)
class Finality:
    horizon: date
    before: date
    """These two are the window's new `horizon` and `final_before`."""
    adjustments: tuple[FinalAdjustment, ...] = ()


class PublishedAdjustment(NamedTuple):
    """What consumers were told of an adjustment, under rules that may no longer be ours."""

    outline: FinalAdjustment
    successors: Mapping[str, Mapping[str, Any]]
    """The fields of each new contract, and its `times`, by the old one's id."""


def held_back(horizon: date, adjustments: Iterable[tuple[date, date, bool]]) -> date:
    """The day before which all is final, given each cum date, ex date, and whether it waits."""
    before = horizon
    for cum_date, ex_date, waits in sorted(adjustments, reverse=True):
        # Two venues' calendars can put the horizon between a cum date and its ex date.
        if waits or before < ex_date:
            before = min(before, cum_date)
    return before
