"""What each account holds at the end of a day, in that day's series."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

from ..rules.contract import Contract
from ..rules.rulebook import Rulebook
from .projection import Projection


class Held(NamedTuple):
    contract: Contract
    rulebook: Rulebook
    """By which its lot and strike are spelled."""
    positions: dict[str, tuple[int, int]]
    """Long and short of each account that is not flat."""


def held_on(projection: Projection, day: date, accounts: Collection[str] | None) -> Iterator[Held]:
    for _, lineage in sorted(projection.catalogue.lineages.items()):
        has_left = lineage.departure is not None and lineage.departure.ex_date <= day
        if has_left or not lineage.since <= day <= (lineage.closed_on or lineage.first.expiry):
            continue
        holdings = projection.holdings(lineage, accounts)
        holdings.advance_through(day)
        if positions := holdings.open_positions():
            contract = [leg.contract for leg in lineage.legs if leg.first_day <= day][-1]
            venues = [step.venue for step in lineage.steps if step.ex_date <= day]
            venue = contract.rulebook or (venues[-1] if venues else None)
            rulebook = projection.policy.rulebook(venue, day)
            yield Held(contract, rulebook, positions)
