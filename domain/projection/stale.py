"""What must be worked out again before a book is up to date."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date


@dataclass(slots=True)
class Stale:
    timeline: bool = False
    series: set[str] = field(default_factory=set)
    """By first id."""
    holdings: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """Accounts, by the series name that a fact used."""
    all_holdings: set[str] = field(default_factory=set)
    """Series, by first id, in which every account is stale."""
    sheets: set[tuple[str, date]] = field(default_factory=set)
    depositors: set[str] = field(default_factory=set)
    deposit_classes: set[str] = field(default_factory=set)
    cancellations: set[tuple[str, str]] = field(default_factory=set)
    classes: bool = False
    statuses: set[date] = field(default_factory=set)
    """By ex date."""

    def __bool__(self) -> bool:
        return self != _NOTHING


_NOTHING = Stale()
