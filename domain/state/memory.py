"""All that a book must remember. The rest of it can be worked out again from this."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ..outputs import Doubt
from ..rules.adjustment import Departure
from .cover import Cover
from .forgotten import ForgottenIds
from .inheritance import Inheritance
from .ledger import Ledger, Sheet
from .lineage import Past
from .refusals import Refusals
from .register import Register
from .statements import Statements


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
    named_ex_dates: set[date] = field(default_factory=set)
    """Those in the ids of adjusted series that were traded or held."""
    departures: list[Departure] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    """Of alerts that are final, but bear on adjustments to come."""
    standard_lots: dict[str, Decimal | None] = field(default_factory=dict)


@dataclass(slots=True)
class Memory:
    window: Window = field(default_factory=Window)
    register: Register = field(default_factory=Register)
    ledger: Ledger = field(default_factory=Ledger)
    cover: Cover = field(default_factory=Cover)
    statements: Statements = field(default_factory=Statements)
    pasts: dict[str, Past] = field(default_factory=dict)
    history: History = field(default_factory=History)
    inheritance: Inheritance = field(default_factory=Inheritance)
    refusals: Refusals = field(default_factory=Refusals)
    forgotten: ForgottenIds = field(default_factory=ForgottenIds)

    def first_moved(self, series_id: str) -> date:
        """The first day on which it was held or traded under that id."""
        days = (day for day, sheet in self.ledger.named(series_id).items() if sheet.has_movements)
        past = self.pasts.get(series_id)
        return min([*days, past.first_moved if past else date.max])

    def counts(self, lineage_id: str, day: date, sheet: Sheet) -> bool:
        """False if its name became known only when the totals had moved past it."""
        past = self.pasts.get(lineage_id)
        if past is None or day >= past.before or sheet.is_folded or not sheet.has_movements:
            return True
        return past.can_add(day, sheet.has_positions)
