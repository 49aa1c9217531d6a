"""Takes one series through the timeline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ..facts import FairValue, Series
from ..handover import Heirloom, opening_name
from ..rules.adjustment import Adjustment, Departure
from ..rules.calendar import ONE_DAY
from ..rules.contract import Contract
from ..rules.money import converted
from ..rules.step import Before, Step, take_step
from ..state.lineage import Claim, Leg, Lineage, OtherNames, Past, Rank, claims_of
from ..state.memory import Memory
from .newcomers import Newcomers
from .timeline import Timeline


class Origin(NamedTuple):
    """What a lineage starts from, once it is known which facts are about the same series."""

    start: Series | Heirloom
    source: str | None = None
    listings: tuple[tuple[str | None, Series], ...] = ()
    """The exchange's own, each with the id of the version that it lists, if that is known."""
    assumed_listed: date | None = None
    looks_like: tuple[str, date] | None = None
    """A version that it might be the listing of, and the cum date that made that."""

    @property
    def since(self) -> date:
        return self.start.since if isinstance(self.start, Heirloom) else date.min


@dataclass(frozen=True, slots=True)
class Tracer:
    underlying: str
    memory: Memory
    timeline: Timeline

    def trace(self, id_: str, origin: Origin) -> Lineage:
        past, names = self.memory.pasts.get(id_) or Past(), self._other_names(origin)
        heirloom = origin.start if isinstance(origin.start, Heirloom) else None
        legs = list(past.legs or self._first_legs(origin))
        steps, unlisted = list[Step](), []
        is_late = self._is_late(id_, origin)
        held, carried, closed_on = past.held or is_late, past.carried_through, past.closed_on
        departure = past.departure
        # One that had come by the time of a final rename has had its turn to leave.
        if departure is None and not (heirloom and (is_late or id_ in self.memory.pasts)):
            departure = self._earlier_rename(legs[-1].contract, origin)
        for adjustment in self.timeline.ran:
            old = legs[-1].contract
            # A rename also takes series that are listed later, on a venue that it had not reached.
            is_later_listed = (
                adjustment.is_general and (old.listed or date.min) > adjustment.ex_date
            )
            is_for_it = adjustment.is_for(old, legs[0].contract.id)
            if (
                departure
                or closed_on
                or not (is_for_it or (adjustment.is_rename and is_later_listed))
            ):
                continue
            if not _is_reached(origin, adjustment, self.timeline.newcomers):
                step = None
            elif (old.listed or date.min) > adjustment.cum_date:
                unlisted += [(adjustment.ex_date, adjustment.cum_date)] * adjustment.restates_now
                step = None
            else:
                claims = claims_of(id_, legs, names)
                known = _names_on(adjustment.cum_date, claims)
                prices = self._price(known, old, adjustment), self._fair_value(known, adjustment)
                before = Before(id_, legs[0].contract.id, old, known, *prices, held, carried)
                step = take_step(before, adjustment)
            if step is not None:
                steps.append(step)
                held = held or step.is_held
                carried = step.cum_date
                closed_on = step.cum_date if step.outcome.closes else None
                if step.after is not None:
                    legs[-1] = legs[-1]._replace(last_day=step.cum_date)
                    times = step.outcome.times
                    legs.append(Leg(step.after, step.cum_date + ONE_DAY, old.expiry, times))
            if (
                (gone := adjustment.departure)
                and not held
                and self._leaves(old, origin, gone, step)
            ):
                departure = gone
        claims = _while_here(claims_of(id_, legs, names), heirloom, origin.source, departure)
        if closed_on:
            claims = [each._replace(last_day=min(each.last_day, closed_on)) for each in claims]
        return Lineage(
            id=id_,
            legs=tuple(legs),
            steps=tuple(steps),
            claims=tuple(claims),
            unlisted=tuple(unlisted),
            source=origin.source,
            since=origin.since,
            is_late=is_late or (past.held and not past.legs),
            departure=departure,
            closed_on=closed_on,
        )

    def _is_late(self, id_: str, origin: Origin) -> bool:
        heirloom = origin.start
        if not isinstance(heirloom, Heirloom) or id_ in self.memory.pasts:
            return False
        first = heirloom.legs[0].contract
        listed, expiry = first.listed or date.min, first.expiry
        return any(
            _reaches(day, heirloom) and listed < day <= expiry
            for day in self.memory.history.ex_dates
        )

    def _first_legs(self, origin: Origin) -> Sequence[Leg]:
        if isinstance(origin.start, Heirloom):
            *earlier, last = origin.start.legs
            return [*earlier, last._replace(contract=last.contract.under_ticker(self.underlying))]
        listed = Contract.as_listed(origin.start, self.underlying)
        listed = replace(listed, listed=origin.assumed_listed) if origin.assumed_listed else listed
        return [Leg(listed, date.min, listed.expiry)]

    def _other_names(self, origin: Origin) -> OtherNames:
        names = self.timeline.names
        listings = [(leg, series.id) for leg, series in origin.listings if leg]
        if not isinstance(heirloom := origin.start, Heirloom):
            return OtherNames(names.aliases, names.former_ex_dates, listings)
        first = heirloom.legs[0].contract.id
        aliases = names.aliases | {first: [*names.aliases.get(first, ()), *heirloom.aliases]}
        return OtherNames(aliases, names.former_ex_dates, [*heirloom.listings, *listings])

    def _earlier_rename(self, contract: Contract, origin: Origin) -> Departure | None:
        """A series that is defined under an old ticker follows a rename that is final."""
        renames = (each for each in self.memory.history.departures if each.is_rename)
        return next((gone for gone in renames if self._leaves(contract, origin, gone, None)), None)

    def _leaves(self, old: Contract, origin: Origin, gone: Departure, step: Step | None) -> bool:
        newcomers = self.timeline.newcomers
        if gone.into == self.underlying or not newcomers.go_on(origin.source, origin.since, gone):
            return False
        if gone.is_rename:
            return old.expiry > gone.cum_date and newcomers.still_means(
                gone, old.listed or date.min
            )
        return step is not None and step.after is not None

    def _fair_value(self, names: Sequence[str], adjustment: Adjustment) -> Decimal | None:
        if adjustment.plan.name != "close_out":
            return None
        known = (self.memory.register.get("fair_value", name) for name in names)
        values = [each for each in known if isinstance(each, FairValue)]
        best = max(values, key=lambda each: each.revision, default=None)
        return None if best is None or best.cancelled else best.price

    def _price(
        self, names: Sequence[str], contract: Contract, adjustment: Adjustment
    ) -> Decimal | None:
        """Under any of its names: the higher revision counts, and then the first name."""
        ledger, day = self.memory.ledger, adjustment.cum_date
        sheets = (ledger.get(spelled, day) for name in names for spelled in ledger.spellings(name))
        prices = (sheet.price for sheet in sheets if sheet and sheet.price)
        best = max(prices, key=lambda price: price.revision, default=None)
        if best is None or best.cancelled:
            return None
        return converted(
            best.price, best.currency, contract.currency or adjustment.rulebook.currency
        )


def foresee(
    lineage: Lineage, origin: Origin, adjustment: Adjustment, newcomers: Newcomers
) -> Step | None:
    """For an adjustment that has not run. It passes by the series that `Tracer.trace` would."""
    ex_date, cum_date, gone = adjustment.ex_date, adjustment.cum_date, lineage.departure
    if (gone and gone.ex_date <= ex_date) or (lineage.closed_on or date.max) <= cum_date:
        return None
    if not _is_reached(origin, adjustment, newcomers):
        return None
    old = [leg.contract for leg in lineage.legs if leg.first_day <= ex_date][-1]
    first_id = lineage.first.id
    if (old.listed or date.min) > cum_date or not adjustment.is_for(old, first_id):
        return None
    return take_step(Before(lineage.id, first_id, old), adjustment)


def _is_reached(origin: Origin, adjustment: Adjustment, newcomers: Newcomers) -> bool:
    if not isinstance(heirloom := origin.start, Heirloom):
        return True
    is_spared = newcomers.are_spared(origin.source, heirloom.since, adjustment)
    return _reaches(adjustment.ex_date, heirloom) and not is_spared


def _reaches(ex_date: date, heirloom: Heirloom) -> bool:
    """Terms that were set for an ex date already allow for the new share's action on that day."""
    return ex_date >= heirloom.since and not heirloom.was_restated_on(ex_date)


def _names_on(day: date, claims: Sequence[Claim]) -> tuple[str, ...]:
    valid = (claim for claim in claims if claim.first_day <= day <= claim.last_day)
    return tuple(dict.fromkeys(claim.name for claim in sorted(valid, key=lambda each: each.rank)))


def _while_here(
    claims: list[Claim], heirloom: Heirloom | None, source: str | None, gone: Departure | None
) -> list[Claim]:
    if heirloom and source:
        eve = heirloom.since - ONE_DAY
        claims = [each._replace(first_day=max(each.first_day, heirloom.since)) for each in claims]
        claims.append(Claim(Rank.ID, opening_name(source, heirloom.first_id), eve, eve))
    if gone:
        eve = gone.ex_date - ONE_DAY
        claims = [each._replace(last_day=min(each.last_day, eve)) for each in claims]
    return claims
