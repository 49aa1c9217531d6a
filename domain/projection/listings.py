"""Which `series` facts of one kind and expiry are the exchange's listings of adjusted series."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from enum import IntEnum, auto
from itertools import pairwise

from ..facts import LISTING, Series, is_isin
from ..handover import Heirloom
from ..rules.calendar import ONE_DAY
from ..rules.contract import Contract
from ..state.lineage import Leg, Lineage
from .tracing import Origin, Tracer

_NEAR = Decimal("0.01")
Match = tuple[str, str | None]
"""A lineage, and the id of its version."""


class Fit(IntEnum):
    EXACT = auto()
    UNMARKED = auto()
    """It has the new lot and strike, but neither a new class nor a new version."""
    NEAR = auto()
    WORTH = auto()
    """Only lot × strike agrees, as it would under another K."""


class Recogniser:
    """`origins` are by lineage id, each as if it were a series of its own; so are `lineages`."""

    def __init__(
        self, tracer: Tracer, origins: Mapping[str, Origin], lineages: Mapping[str, Lineage]
    ) -> None:
        self._memory, self._timeline = tracer.memory, tracer.timeline
        self._origins, self._lineages = origins, lineages
        self._versions = [
            (id_, before.contract, leg)
            for id_, lineage in sorted(lineages.items())
            for before, leg in pairwise(lineage.legs)
        ]
        self._by_strike: dict[Decimal | None, list[tuple[str, Contract, Leg]]] = {}
        for each in self._versions:
            self._by_strike.setdefault(each[2].contract.strike, []).append(each)
        self._classes = {
            leg.contract.symbol for _, old, leg in self._versions if _renamed(old, leg)
        }
        # A series that has come from another share answers to its id before any fact here does.
        by_source = sorted(origins, key=lambda id_: origins[id_].source is not None)
        self._by_id = {lineages[id_].first.id: id_ for id_ in by_source}
        self._inherited = {
            name: (id_, leg.contract.id)
            for id_, origin in origins.items()
            if isinstance(origin.start, Heirloom)
            for leg in origin.start.legs[1:]
            for name in leg.contract.names
        }
        """The names that another share's adjustments gave."""
        self._lookalikes: dict[str, tuple[str, date]] = {}
        aliases = self._timeline.names.aliases
        self._stands_for = {alias: target for target, some in aliases.items() for alias in some}

    def origins(self) -> dict[str, Origin]:
        """Without the listings, which go to the series that they list."""
        facts = {id_: o.start for id_, o in self._origins.items() if isinstance(o.start, Series)}
        by_id = {id_: found for id_, fact in facts.items() if (found := self._by_name(id_, fact))}
        by_terms = self._all_by_terms(
            {id_: f for id_, f in facts.items() if id_ not in by_id}, by_id
        )
        matches, origins = by_id | by_terms, dict(self._origins)
        for id_ in sorted(matches):
            target, version = matches[id_]
            for _ in matches:  # a listing may name an earlier listing
                target = matches.get(target, (target, None))[0]
            if target in matches:
                continue  # they name each other, so their ids are left ambiguous
            if version is not None and target != matches[id_][0]:
                version = f"{target}@{version.rpartition('@')[2]}"
            listings = (*origins[target].listings, *origins[id_].listings, (version, facts[id_]))
            origins[target] = origins[target]._replace(listings=listings)
            del origins[id_]
        for id_ in facts.keys() & origins.keys():
            origins[id_] = origins[id_]._replace(looks_like=self._lookalikes.get(id_))
            if listed := self._listed_later(id_, facts[id_], origins):
                origins[id_] = origins[id_]._replace(assumed_listed=listed)
        return origins

    def _by_name(self, id_: str, fact: Series) -> Match | None:
        if self._has_own_past(id_):
            return None
        names, ex_date = self._timeline.names, None
        name, is_derived, _ = fact.id.partition(LISTING)
        heir = self._by_id.get(name, id_)
        heir = heir if self._may_list(id_, heir) else id_
        if is_derived or self._origins[heir].source:
            if is_derived or is_isin(name) or self._agrees(fact, heir):
                return (heir, None) if heir != id_ else None
        for _ in range(len(self._stands_for) + len(names.new_isins) + 2):
            if (found := self._inherited.get(name)) and self._may_list(id_, found[0]):
                return found[0], f"{found[0]}@{ex_date}" if ex_date else found[1]
            first, _at, day = name.rpartition("@")
            if name in names.new_isins:
                name, ex_date = names.new_isins[name].old, ex_date or str(names.new_isins[name][1])
            elif name in self._stands_for:
                name = self._stands_for[name]
            elif first and (self._timeline.is_echo(name) or day in map(str, names.former_ex_dates)):
                name, ex_date = first, ex_date or day
            else:
                break
            if (target := self._by_id.get(name, id_)) != id_ and self._may_list(id_, target):
                return target, ex_date and f"{target}@{ex_date}"
        return None

    def _has_own_past(self, id_: str) -> bool:
        """Its holdings have left the window as its own, or it has passed to another share."""
        past = self._memory.pasts.get(id_)
        return past is not None and (past.first_moved < date.max or past.departure is not None)

    def _may_list(self, id_: str, target: str) -> bool:
        gone, (start, source, *_) = self._lineages[id_].departure, self._origins[target]
        newcomers = self._timeline.newcomers
        return not isinstance(start, Heirloom) or newcomers.may_repeat(gone, str(source), start)

    def _agrees(self, fact: Series, id_: str) -> bool:
        terms = ((leg.contract.lot, leg.contract.strike) for leg in self._lineages[id_].legs)
        return (fact.lot, fact.strike) in terms

    def _all_by_terms(
        self, facts: Mapping[str, Series], taken: Mapping[str, Match]
    ) -> dict[str, Match]:
        """The earliest versions of the least adjusted series first, and then the best fits.

        A version has one listing. A listing is no series to list, though its terms may come to fit.
        """
        matches: dict[str, Match] = {}
        listed, targets = (
            {version for _, version in taken.values()},
            {id_ for id_, _ in taken.values()},
        )
        for _, id_, target, version in sorted(
            e for i, f in facts.items() for e in self._fits(i, f)
        ):
            is_free = id_ not in matches and id_ not in targets and version not in listed
            if is_free and target not in matches and target not in taken:
                matches[id_] = target, version
                listed.add(version)
                targets.add(target)
        return matches

    def _fits(self, id_: str, fact: Series) -> Iterator[tuple[tuple[object, ...], str, str, str]]:
        if self._has_own_past(id_):
            return
        exact = self._by_strike.get(fact.strike, [])
        may_be_off = fact.symbol in self._classes or fact.version > 0
        has_its_own = any(leg.contract.symbol == fact.symbol for _, _, leg in exact)
        for target, old, leg in self._versions if may_be_off and not has_its_own else exact:
            new, cum_date = leg.contract, leg.first_day - ONE_DAY
            if target == id_ or new.symbol != fact.symbol or not self._may_list(id_, target):
                continue
            if None not in (fact.rulebook, new.rulebook) and fact.rulebook != new.rulebook:
                continue
            if min(fact.listed or date.max, self._memory.first_moved(fact.id)) <= cum_date:
                continue
            fit = _fit(fact, old, new)
            if fit and fit[0] is Fit.UNMARKED and old.lot == new.lot and not fact.listed:
                # In a ladder of strikes, it is as likely to be an old series.
                if self._memory.first_moved(fact.id) < date.max:
                    if not self._was_priced(fact.id, cum_date):
                        self._lookalikes[id_] = new.id, cum_date
                continue
            version = self._lineages[target].first.version
            is_original = version <= fact.version or _renamed(old, leg)
            if (
                fit
                and is_original
                and not (fit[0] is Fit.WORTH and self._was_priced(fact.id, cum_date))
            ):
                yield (fit[0] > Fit.UNMARKED, version, cum_date, *fit), id_, target, new.id

    def _was_priced(self, name: str, day: date) -> bool:
        sheet = self._memory.ledger.get(name, day)
        return bool(sheet and sheet.price and not sheet.price.cancelled)

    def _listed_later(self, id_: str, fact: Series, origins: Mapping[str, Origin]) -> date | None:
        """The ex date from which a series without `listed` must have been listed."""
        if fact.listed is not None:
            return None
        if (announced := self._timeline.names.new_isins.get(fact.id)) is not None:
            return announced.ex_date
        moved = self._memory.first_moved(fact.id)
        for step in reversed(self._lineages[id_].steps):
            is_known = origins[id_].listings or self._was_priced(fact.id, step.cum_date)
            if step.after and step.rulebook.renames and not (is_known or step.after.isin):
                if step.cum_date < moved and (
                    moved < date.max or self._is_beside_a_listing(fact, step.cum_date, origins)
                ):
                    return step.ex_date
        return None

    def _is_beside_a_listing(
        self, fact: Series, cum_date: date, origins: Mapping[str, Origin]
    ) -> bool:
        return fact.strike is not None and any(
            leg.first_day == cum_date + ONE_DAY
            and target in origins
            and leg.contract.id in dict(origins[target].listings)
            for target, _, leg in self._by_strike.get(fact.strike, ())
        )


def lists_a_version(fact: Series, legs: tuple[Leg, ...]) -> str | None:
    """For a fact under the series' old id: the id of the version that it lists, if it lists one."""
    for before, leg in pairwise(legs):
        new = leg.contract
        agrees = (fact.symbol, fact.lot, fact.strike) == (new.symbol, new.lot, new.strike)
        if agrees or fact.version == new.version != before.contract.version:
            return new.id
    return None


def _renamed(old: Contract, leg: Leg) -> bool:
    return leg.contract.symbol != old.symbol


def _fit(fact: Series, old: Contract, new: Contract) -> tuple[Fit, Decimal] | None:
    """How well it fits a version of its class, and by how much its strike is off."""
    is_marked = new.symbol != old.symbol or fact.version == new.version
    strikes = fact.strike / new.strike if fact.strike and new.strike else Decimal(1)
    off, same_lot = abs(strikes - 1), fact.lot == new.lot
    if same_lot and not off:
        is_restated = (old.lot, old.strike) != (new.lot, new.strike) and not fact.version
        return (Fit.EXACT, off) if is_marked else (Fit.UNMARKED, off) if is_restated else None
    if is_marked and (not off or (same_lot and off <= _NEAR)):
        return Fit.NEAR, off
    if is_marked and abs(strikes * fact.lot / new.lot - 1) <= _NEAR:
        return Fit.WORTH, off
    return None
