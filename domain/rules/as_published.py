"""An adjustment that is final stays as it was published, whatever today's rules would give."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from ..finality import PublishedAdjustment
from ..outputs import Status
from .adjustment import Adjustment
from .contract import Contract
from .method import Method, Outcome, Plan
from .rounding import Figure
from .rulebook import Rulebook


@dataclass(frozen=True)
class AsPublished(Method):
    """It has no name, since no rulebook can choose it."""

    successors: Mapping[str, Mapping[str, Any]]
    is_of_legs: bool = False

    def restate(
        self, old: Contract, renamed: Contract, price: Decimal | None, rulebook: Rulebook
    ) -> Outcome:
        if (fields := self.successors.get(old.id)) is None:
            return Outcome(held="held: no new terms were published for it")
        terms = dict(fields)
        return Outcome(times=terms.pop("times"), successor=replace(renamed, **terms))

    def passes_by(self, old: Contract) -> bool:
        return self.is_of_legs and old.id not in self.successors

    def explain(
        self, old: Contract, outcome: Outcome, price: Decimal | None, rulebook: Rulebook
    ) -> Iterator[str]:
        new = outcome.successor
        assert new is not None
        yield f"lot: {old.lot:f} → {new.lot:f}, as it was published"
        if old.strike is not None:
            yield f"strike: {old.strike:f} → {new.strike:f}, as it was published"


def pinned(
    planned: Sequence[Adjustment], published: Sequence[PublishedAdjustment]
) -> list[Adjustment]:
    """The timeline, with each published adjustment in the place of what is planned for it."""
    rest, pins = list(planned), []
    for outline, successors in published:
        elsewhere = {other.rulebook for other, _ in published if other.ex_date == outline.ex_date}
        claimed = [
            each
            for each in rest
            if each.ex_date == outline.ex_date or set(each.members) & set(outline.announcements)
            if each.rulebook_name == outline.rulebook or each.rulebook_name not in elsewhere
        ]
        rest = [each for each in rest if each not in claimed]
        if claimed and claimed[0].plan.name == "close_out" and outline.ran and not successors:
            pins.append(claimed[0])  # it leaves no terms for a later one to start from
        elif claimed:
            is_of_legs = bool(claimed[0].legs) and not claimed[0].restates
            k = None if outline.k is None else Figure(outline.k)
            working = (f"K = {k or 'none'}, as it was published. It is final.",)
            pin = replace(
                claimed[0],
                ex_date=outline.ex_date,
                cum_date=outline.cum_date,
                announcements=outline.announcements,
                members=tuple(id_ for each in claimed for id_ in each.members),
                status=Status.APPLIED if outline.ran else Status.NOT_NEEDED,
                in_effect=outline.ran,
                restates=outline.ran and (bool(successors) or not claimed[0].is_rename),
                rivals=claimed[0].rivals if len(elsewhere) > 1 else (),
                plan=Plan(
                    method=AsPublished(successors, is_of_legs), k=k, working=working, is_whole=True
                ),
                missing=(),
                legs={},
                rulebook=replace(claimed[0].rulebook, roots=False),  # its roots are published too
                isins={
                    **claimed[0].isins,
                    **{old: new["isin"] for old, new in successors.items() if new["isin"]},
                },
            )
            pins.append(pin)
    return sorted([*pins, *rest], key=lambda each: each.ex_date)
