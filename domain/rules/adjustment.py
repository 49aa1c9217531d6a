"""All that happens to one share's series on one ex date and venue."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from ..facts import ClassParameters, is_isin
from ..finality import FinalAdjustment
from ..outputs import Alert, Status
from .contract import Contract
from .lanes import Place
from .method import Plan
from .rulebook import Rulebook


class Departure(NamedTuple):
    """A rename or merger, by which series pass to another share."""

    ex_date: date
    cum_date: date
    into: str
    is_rename: bool

    def is_recent(self, day: date) -> bool:
        """After a year, the old ticker may be another company's."""
        return (day - self.ex_date).days <= 366


@dataclass(frozen=True, slots=True, kw_only=True)
class Adjustment:
    ex_date: date
    cum_date: date
    rulebook_name: str
    rulebook: Rulebook
    key_part: tuple[str, ...] = ()
    """The venue, where it is needed to tell this adjustment's keys from another's."""
    rivals: tuple[tuple[str, ...], ...] = ()
    """The ISIN prefixes of the other venues that have this event."""
    is_preferred: bool = True
    """Among those, for a series whose venue cannot be told."""
    is_general: bool = True
    """None of its announcements names a venue."""
    announcements: tuple[str, ...]
    """Those that it is named after: the ones that count, if any do."""
    members: tuple[str, ...]
    """Every announcement of its day, with the cancelled and the suspected."""
    actions: tuple[str, ...]
    """The kinds of their terms."""
    status: Status
    """Never `partial`: only the series can tell that something is missing."""
    in_effect: bool = False
    """False if it is cancelled, a suspected duplicate, or known to change nothing."""
    restates: bool = False
    """It is in effect, and is more than a rename."""
    plan: Plan = field(default_factory=Plan)
    share_price: Decimal | None = None
    missing: tuple[str, ...] = ()
    alerts: Mapping[str, Alert] = field(default_factory=dict)
    into: str | None = None
    is_rename: bool = False
    standard_lot: Decimal | Literal["pending"] | None = None
    isins: Mapping[str, str] = field(default_factory=dict)
    classes: Mapping[str, ClassParameters] = field(default_factory=dict)

    @property
    def runs(self) -> bool:
        return self.status is Status.APPLIED

    @property
    def restates_now(self) -> bool:
        return self.runs and self.restates

    @property
    def place(self) -> Place:
        return Place(self.ex_date, self.rulebook_name)

    @property
    def method_name(self) -> str:
        return "rename" if self.is_rename and not self.restates else self.plan.name

    @property
    def departure(self) -> Departure | None:
        into = self.into
        return Departure(self.ex_date, self.cum_date, into, self.is_rename) if into else None

    @property
    def holds_up_later_ones(self) -> bool:
        return self.in_effect and not self.runs

    @property
    def outline(self) -> FinalAdjustment:
        k = self.plan.k
        return FinalAdjustment(
            self.ex_date, self.cum_date, self.announcements, k, self.runs, self.rulebook_name
        )

    def is_for(self, contract: Contract, first_id: str) -> bool:
        if contract.rulebook is not None:
            return contract.rulebook == self.rulebook_name
        if not self.rivals:
            return True
        ours, *others = (
            looks_like(first_id, p) for p in (self.rulebook.isin_prefixes, *self.rivals)
        )
        return ours if ours + sum(others) == 1 else self.is_preferred

    def alert(self, reason: str, message: str) -> Alert:
        return Alert(reason, message, self.cum_date, self.cum_date)

    def parameters(self, symbol: str) -> ClassParameters:
        return self.classes.get(symbol) or ClassParameters()

    def renamed(self, first_id: str, old: Contract, names: Sequence[str]) -> Contract:
        """The next version of a series, with its terms still as they were."""
        rulebook, symbol, name = self.rulebook, old.symbol, old.name
        if rulebook.renames:
            symbol = f"{old.base_class(rulebook)}{old.version + 1}"
            name = name and rulebook.adjusted_name(name, old.version)
        announced = self.parameters(symbol)
        return replace(
            old,
            id=f"{first_id}@{self.ex_date}",
            isin=next((self.isins[known] for known in names if known in self.isins), None),
            name=name,
            symbol=symbol,
            version=old.version + 1,
            class_group=announced.class_group or old.class_group,
            product_group=announced.product_group or old.product_group,
            deliverable=self.into or old.deliverable,
        )


def looks_like(series_id: str, isin_prefixes: tuple[str, ...]) -> bool:
    return series_id.startswith(isin_prefixes) and bool(is_isin(series_id))
