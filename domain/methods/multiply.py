"""A share becomes a whole number of shares: so do the contracts, and strikes are divided."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from ..facts import Announcement
from ..rules.contract import Contract
from ..rules.deliverable import Parts
from ..rules.factor import work_out
from ..rules.method import Method, Outcome, Plan
from ..rules.rounding import Figure, spelled
from ..rules.rulebook import Rulebook

MOST_TIMES = 1000


@dataclass(frozen=True)
class Multiply(Method):
    name = "multiply"

    times: int

    @classmethod
    def plan(
        cls, announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
    ) -> Plan:
        plan = work_out(announcements, share_price, rulebook)
        if plan.exact is None:
            return plan
        times, rounded = round(1 / plan.exact), rulebook.rounding(rulebook.k_decimals)
        if not 1 <= times <= MOST_TIMES or rounded(Fraction(1, times)) != plan.k:
            why = (
                f"contracts can be multiplied only by a whole number up to {MOST_TIMES}, not by "
                f'{spelled(1 / plan.exact)}. Correct it, or give another "method".'
            )
            return Plan(obstacles=(why,))
        working = *plan.working[:-1], f"contracts × {times}, and strikes and prices ÷ {times}"
        return replace(plan, method=cls(times), working=working, changes_nothing=times == 1)

    def deliver(self, share: str, quantity: Fraction) -> Parts:
        return [(share, quantity * self.times)]

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        new = replace(renamed, strike=self._divided(old.strike, old, rulebook))
        return replace(Outcome.of(new, self._divided(price, old, rulebook)), times=self.times)

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        yield f"contracts: × {self.times}, and the lot stays"
        name, before = ("strike", old.strike) if old.is_option else ("price", price)
        if before is not None:
            exact, after = Fraction(before) / self.times, self._divided(before, old, rulebook)
            yield f"{name}: {before:f} / {self.times} = {spelled(exact)}, rounded to {after:f}"

    def _divided(self, price: Decimal | None, old: Contract, rulebook: Rulebook) -> Figure | None:
        return None if price is None else old.price_rounding(rulebook)(Fraction(price) / self.times)
