"""The shares that would cover each depositor's short calls and futures, as running totals."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from math import ceil

from ..outputs import Output, PositionAdjusted
from ..publications import Changes, Publications, Section
from ..rules.deliverable import shares_in
from ..rules.lanes import Place

Totals = defaultdict[tuple[object, ...], Fraction]
"""By ex date, venue and old class."""


class Needs:
    def __init__(self, underlying: str, published: Publications) -> None:
        self._underlying, self._published = underlying, published
        self._by_account: dict[str, Totals] = {}
        """Only those that have been asked about since the window last moved."""

    def of(self, account: str, place: Place, old_class: str) -> int:
        if (totals := self._by_account.get(account)) is None:
            totals = self._by_account[account] = defaultdict(Fraction)
            for section, position in self._published.standing_for("position_adjusted", account):
                self._count(totals, section, [(position, 1)])
        return ceil(totals[*place, old_class])

    def see(self, changed: Changes) -> None:
        for account, _, now, before in changed.changes if self._by_account else ():
            if (totals := self._by_account.get(account)) is not None:
                self._count(totals, changed.section, [(now, 1), (before, -1)])

    def forget(self) -> None:
        self._by_account = {}

    def _count(
        self, totals: Totals, section: Section, signed: Iterable[tuple[Output | None, int]]
    ) -> None:
        for position, sign in signed:
            if isinstance(position, PositionAdjusted) and (terms := position.terms).kind != "put":
                basket = terms.basket
                shares = shares_in(basket).get(self._underlying, 0) if basket else terms.lot
                needed = max(position.short, 0) * Fraction(shares)
                totals[section.ex_date, terms.rulebook, terms.old_symbol] += sign * needed
