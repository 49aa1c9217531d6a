"""All that happens to one share's series on one ex date and venue."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from ..facts import ClassParameters, is_isin, osi_symbols
from ..finality import FinalAdjustment
from ..outputs import Alert, Status
from .composite import OnLegs, Renaming
from .contract import Contract
from .deliverable import shares_in
from .lanes import Place
from .method import Method, Plan
from .roots import new_roots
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
    """The share's own action is in effect, and is more than a rename."""
    legs: Mapping[str, "Adjustment"] = field(default_factory=dict)
    """The actions of other shares that a basket has."""
    plan: Plan = field(default_factory=Plan)
    share_price: Decimal | None = None
    missing: tuple[str, ...] = ()
    alerts: Mapping[str, Alert] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    """The other venues of the share's series, for which it is not announced."""
    into: str | None = None
    is_rename: bool = False
    standard_lot: Decimal | Literal["pending"] | None = None
    isins: Mapping[str, str] = field(default_factory=dict)
    classes: Mapping[str, ClassParameters] = field(default_factory=dict)
    symbols: Mapping[str, str] = field(default_factory=dict)
    """New classes, as announced."""
    roots_in_use: frozenset[str] = frozenset()
    exempt: frozenset[str] = frozenset()

    @property
    def runs(self) -> bool:
        return self.status is Status.APPLIED

    @property
    def restates_now(self) -> bool:
        return self.runs and (self.restates or bool(self.legs))

    @property
    def pay_date(self) -> date:
        booked = self.cum_date if self.plan.name == "close_out" else self.ex_date
        return self.rulebook.pay_date(booked)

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
    def ends_the_ticker(self) -> bool:
        return self.into is not None or self.plan.name == "close_out"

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

    def touches(self, contract: Contract) -> bool:
        is_moved = self._moves_terms(contract) or self._relabelling() is not None
        return is_moved and contract.symbol not in self.exempt

    def _moves_terms(self, contract: Contract) -> bool:
        shares, own = shares_in(contract.delivers()).keys(), self.plan.method
        is_own = self.restates and (contract.deliverable in shares or self.plan.name == "close_out")
        is_passed = isinstance(own, Renaming) or (own is not None and own.passes_by(contract))
        return (is_own and not is_passed) or not shares.isdisjoint(self.legs)

    def _relabelling(self) -> Renaming | None:
        """Where classes follow the ticker, even those that nothing else of the day moves."""
        follows = self.restates and self.is_rename and (self.rulebook.roots or self.symbols)
        return Renaming(self.into) if follows and self.into else None

    def method_for(self, contract: Contract) -> Method | None:
        if not self._moves_terms(contract):
            return self._relabelling()
        own = self.plan.method
        is_whole = self.plan.name == "close_out" or (self.plan.is_whole and not self.legs)
        if contract.basket is None or is_whole:
            return own
        by_share = {share: each.plan.method for share, each in self.legs.items()}
        by_share |= {contract.deliverable: own} if self.restates else {}
        held = shares_in(contract.basket)
        legs = [(share, each) for share, each in by_share.items() if each and share in held]
        # A leg that has other actions on the day of its rename is renamed after them.
        for share, each in self.legs.items():
            legs += [(share, Renaming(each.into))] if each.is_rename and each.into else []
        return OnLegs(legs)

    def alert(self, reason: str, message: str) -> Alert:
        return Alert(reason, message, self.cum_date, self.cum_date)

    def parameters(self, symbol: str) -> ClassParameters:
        return self.classes.get(symbol) or ClassParameters()

    def renamed(self, first_id: str, old: Contract, names: Sequence[str]) -> Contract:
        """The next version of a series, with its terms still as they were."""
        rulebook, symbol, name = self.rulebook, old.symbol, old.name
        if rulebook.renames and self.plan.name != "rename":
            symbol = f"{old.base_class(rulebook)}{old.version + 1}"
            name = name and rulebook.adjusted_name(name, old.version)
        elif rulebook.takes_acquirers_class and self.into:
            symbol = self.into
        return replace(
            old,
            id=f"{first_id}@{self.ex_date}",
            isin=next((self.isins[known] for known in names if known in self.isins), None),
            name=name,
            symbol=self.symbols.get(old.symbol, symbol),
            version=old.version + 1,
            listed_lot=old.listed_lot or old.lot,
            deliverable=self.into if self.into and not self.is_rename else old.deliverable,
        )

    def root_after(self, symbol: str, changes_deliverable: bool) -> str:
        roots = new_roots(
            {*self.roots_in_use, symbol}, self.symbols, self.into, changes_deliverable
        )
        return self.symbols.get(symbol) or roots.get(symbol, symbol)

    def labelled(self, old: Contract, new: Contract) -> Contract:
        """With the parts of its naming that depend on its new terms."""
        new = new.under_ticker(self.into) if self.into else new
        if self.rulebook.roots:
            was = old.under_ticker(self.into) if self.into and self.is_rename else old
            root = self.root_after(
                old.symbol, (was.lot, was.delivers()) != (new.lot, new.delivers())
            )
            osi = osi_symbols(new.kind, new.expiry, new.strike, root)
            new = replace(new, symbol=root, name=osi[0] if osi else None)
        announced = self.parameters(new.symbol)
        return replace(
            new,
            class_group=announced.class_group or old.class_group,
            product_group=announced.product_group or old.product_group,
        )


def looks_like(series_id: str, isin_prefixes: tuple[str, ...]) -> bool:
    return series_id.startswith(isin_prefixes) and bool(is_isin(series_id))
