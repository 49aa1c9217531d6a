"""All that a book must remember. The rest of it can be worked out again from this."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from .cover import Cover
from .ledger import Ledger
from .lineage import Past
from .register import Register


@dataclass(slots=True)
class Window:
    closed: date = date.min
    """The latest session that has ended."""
    horizon: date = date.min
    """Trades, positions, exercises and deposits dated earlier are too late."""
    final_before: date = date.min
    """Earlier days are folded, and adjustments with this ex date or an earlier one are final.

    It is the horizon, unless an adjustment that still waits for a fact holds it back.
    """


class FinalAnnouncement(NamedTuple):
    revision: int
    ex_date: date
    """As the calendar then had it."""
    ran: bool


@dataclass(slots=True)
class History:
    """What is kept of the adjustments that are final."""

    announcements: dict[str, FinalAnnouncement] = field(default_factory=dict)
    last_cum_date: date | None = None
    ex_dates: set[date] = field(default_factory=set)
    isins: set[str] = field(default_factory=set)
    classes: set[str] = field(default_factory=set)
    standard_lots: dict[str, Decimal | None] = field(default_factory=dict)


@dataclass(slots=True)
class Memory:
    window: Window = field(default_factory=Window)
    register: Register = field(default_factory=Register)
    ledger: Ledger = field(default_factory=Ledger)
    cover: Cover = field(default_factory=Cover)
    pasts: dict[str, Past] = field(default_factory=dict)
    history: History = field(default_factory=History)
