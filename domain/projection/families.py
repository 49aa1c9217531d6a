"""Which lineages there are. A family, the series of one kind and expiry, is sorted out as one."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from ..facts import LISTING, Movement, Price, Series, is_isin
from ..handover import Heirloom
from ..state.lineage import Lineage
from .listings import Recogniser, lists_a_version
from .subjects import FamilyOf
from .tracing import Origin, Tracer


class Families:
    def __init__(self, tracer: Tracer) -> None:
        self._tracer, self._memory = tracer, tracer.memory
        self.origins: dict[str, Origin] = {}
        self._sorted: dict[FamilyOf, dict[str, Origin]] = {}
        self._family_of: dict[str, FamilyOf] = {}
        self._members: defaultdict[FamilyOf, set[str]] = defaultdict(set)
        """The ids of its `series` facts."""
        self._first_ex_dates: dict[FamilyOf, date] = {}
        """The day of its first adjusted version, as it was last sorted out."""
        self._alone: dict[str, tuple[Origin, Lineage]] = {}
        """Each traced as if it were a series of its own, until the timeline changes."""

    def every(self) -> set[FamilyOf]:
        heirlooms = self._memory.inheritance.of(Heirloom).values()
        return {*self._members, *self._sorted, *map(family_of, heirlooms)}

    def family_named(self, series_id: str) -> FamilyOf | None:
        return self._family_of.get(series_id)

    def only_confirms(self, fact: Movement | Price) -> bool:
        """A price, or a holding from before any adjustment, only confirms a series of its own."""
        origin, family = self.origins.get(fact.series or ""), self._family_of.get(fact.series or "")
        if not (origin and family) or origin.source or origin.looks_like or origin.assumed_listed:
            return False
        return isinstance(fact, Price) or fact.date < self._first_ex_dates.get(family, date.min)

    def forget_traces(self) -> None:
        self._alone = {}

    def enrol(self, series_id: str) -> set[FamilyOf]:
        """Returns the families that it has left or joined."""
        fact, families = self._memory.register.get("series", series_id), set()
        if (old := self._family_of.pop(series_id, None)) is not None:
            self._members[old].discard(series_id)
            self._alone.pop(series_id, None)
            families.add(old)
        if isinstance(fact, Series) and not fact.cancelled:
            families.add(new := self._family_of.setdefault(series_id, family_of(fact)))
            self._members[new].add(series_id)
        return families

    def take_as_it_is(self, series_id: str, families: set[FamilyOf]) -> None:
        """A short cut for a book in which nothing could be a listing."""
        self.origins.pop(series_id, None)
        for family in families:
            self._sorted.get(family, {}).pop(series_id, None)
        if series_id in self._family_of and LISTING not in series_id:
            fact = self._memory.register.get("series", series_id)
            assert isinstance(fact, Series)
            origins = self._sorted.setdefault(self._family_of[series_id], {})
            origins[series_id] = self.origins[series_id] = Origin(fact)

    def sort_out(self, families: list[FamilyOf]) -> set[str]:
        """Returns the lineages whose origins have changed."""
        before = {id_: o for family in families for id_, o in self._sorted.pop(family, {}).items()}
        for id_ in before:
            self.origins.pop(id_, None)
        after: dict[str, Origin] = {}
        for family in families:
            if starts := dict(self._starts(family)):
                lineages = {id_: self._traced(id_, origin) for id_, origin in starts.items()}
                days = (leg.first_day for each in lineages.values() for leg in each.legs[1:])
                self._first_ex_dates[family] = min(days, default=date.max)
                origins = Recogniser(self._tracer, starts, lineages).origins()
                # Without listings that have lost their series.
                own = {id_: each for id_, each in origins.items() if LISTING not in id_}
                after |= self._sorted.setdefault(family, own)
            if not self._members[family]:
                del self._members[family]
                self._first_ex_dates.pop(family, None)
        self.origins |= after
        for id_ in before.keys() - after.keys():
            self._alone.pop(id_, None)
        return {id_ for id_ in before.keys() | after.keys() if before.get(id_) != after.get(id_)}

    def would_be_a_listing(self, fact: Series) -> bool:
        starts = dict(self._starts(family_of(fact)))
        lineages = {id_: self._traced(id_, origin) for id_, origin in starts.items()}
        if fact.id in lineages:
            return not fact.cancelled and lists_a_version(fact, lineages[fact.id].legs) is not None
        starts[fact.id] = Origin(fact)
        lineages[fact.id] = self._tracer.trace(fact.id, Origin(fact))
        return fact.id not in Recogniser(self._tracer, starts, lineages).origins()

    def _starts(self, family: FamilyOf) -> Iterator[tuple[str, Origin]]:
        """An heirloom keeps its id, unless a series of ours has a better claim to it."""
        pasts, taken = self._memory.pasts, set[str]()
        heirlooms = self._memory.inheritance.of(Heirloom)
        for (source, _), heirloom in sorted(
            heirlooms.items(), key=lambda each: (each[1].since, each[0])
        ):
            id_, qualified = heirloom.first_id, f"{heirloom.first_id}/{source}"
            if qualified in pasts or id_ in taken or self._is_ours(id_, source, heirloom):
                id_ = qualified
            taken.add(id_)
            if family_of(heirloom) == family:
                yield id_, Origin(heirloom, source)
        for id_ in sorted(self._members.get(family, ())):
            if not self._memory.register.revisions("series", id_):
                continue
            origin = self._by_revisions(id_)
            yield f"{id_}/{self._tracer.underlying}" if id_ in taken else id_, origin

    def _is_ours(self, id_: str, source: str, heirloom: Heirloom) -> bool:
        if (past := self._memory.pasts.get(id_)) is not None:
            return past.source != source
        own = self._memory.register.get("series", id_)
        if not isinstance(own, Series) or own.cancelled:
            return False
        terms = ((leg.contract.lot, leg.contract.strike) for leg in heirloom.legs)
        is_same = family_of(own) == family_of(heirloom) and (
            is_isin(id_) or (own.lot, own.strike) in terms
        )
        gone = self._tracer.trace(id_, Origin(own)).departure
        return not (is_same and self._tracer.timeline.newcomers.may_repeat(gone, source, heirloom))

    def _by_revisions(self, id_: str) -> Origin:
        """Where a series keeps its id, the exchange's listing may come as a revision of it."""
        known = self._memory.register.revisions("series", id_)
        revisions = sorted((e for e in known if isinstance(e, Series)), key=lambda e: e.revision)
        origin = Origin(revisions[0])
        for later in (each for each in revisions[1:] if not each.cancelled):
            start = origin.start
            assert isinstance(start, Series)
            version = None
            if not start.cancelled and family_of(later) == family_of(start):
                if (later.version, later.lot, later.strike) != (
                    start.version,
                    start.lot,
                    start.strike,
                ):
                    version = lists_a_version(later, self._traced(id_, Origin(start)).legs)
            origin = Origin(start, None, ((version, later),)) if version else Origin(later)
        return origin

    def retrace(self, id_: str, origin: Origin) -> Lineage:
        """The last trace still holds, unless a price or a past could have changed it."""
        known = self._alone.get(id_)
        if known and known[0] == origin and known[1].is_untouched and id_ not in self._memory.pasts:
            return known[1]
        return self._tracer.trace(id_, origin)

    def _traced(self, id_: str, origin: Origin) -> Lineage:
        if (known := self._alone.get(id_)) is None or known[0] != origin:
            known = self._alone[id_] = origin, self._tracer.trace(id_, origin)
        return known[1]


def family_of(series: Series | Heirloom) -> FamilyOf:
    terms = series if isinstance(series, Series) else series.legs[0].contract
    return FamilyOf(terms.kind, terms.expiry)
