"""An underlying's series: their lineages, and indexes that follow them as they change."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import pairwise

from ..facts import Position
from ..handover import VIA
from ..rules.lanes import Place
from ..state.ledger import Ledger, Sheet, ex_date_in
from ..state.lineage import Claim, Lineage, Rank
from .classes import ClassCensus


class Catalogue:
    def __init__(self) -> None:
        self.lineages: dict[str, Lineage] = {}
        self.classes: Counter[str] = Counter()
        self.census: defaultdict[Place, ClassCensus] = defaultdict(ClassCensus)
        self._claims: dict[str, dict[str, list[Claim]]] = {}
        """By name, and then by lineage."""

    def remove(self, lineage: Lineage) -> None:
        del self.lineages[lineage.id]
        for name in lineage.names:
            del self._claims[name][lineage.id]
            if not self._claims[name]:
                del self._claims[name]
        self._count(lineage, -1)

    def add(self, lineage: Lineage) -> None:
        self.lineages[lineage.id] = lineage
        for claim in lineage.claims:
            self._claims.setdefault(claim.name, {}).setdefault(lineage.id, []).append(claim)
        self._count(lineage, 1)

    def ever_named(self, name: str) -> list[Lineage]:
        """`name` is as the ledger has it, here and below."""
        return [self.lineages[id_] for id_ in self._claims.get(name.partition(VIA)[0], ())]

    def named(self, name: str, day: date) -> list[Lineage]:
        """Facts have an effect only if there is just one."""
        plain, *path = name.split(VIA)
        ranked: dict[str, tuple[Rank, bool]] = {}
        for id_, claims in self._claims.get(plain, {}).items():
            for rank, _, first_day, last_day in claims:
                if first_day <= day <= last_day:
                    # Two shares may use one id. A fact means that of the share it was sent under.
                    source = self.lineages[id_].source
                    is_foreign = rank is Rank.ID and source != (path[-1] if path else None)
                    ranked[id_] = min(ranked.get(id_, (rank, is_foreign)), (rank, is_foreign))
        best = min(ranked.values(), default=None)
        return [self.lineages[id_] for id_ in sorted(ranked) if ranked[id_] == best]

    def sheets_of(self, lineage: Lineage, ledger: Ledger) -> Iterator[tuple[str, date, Sheet]]:
        """Those that count for it, in the order of its names."""
        for name in ledger.spellings(*lineage.names):
            claims = self._claims[name.partition(VIA)[0]]
            own = claims[lineage.id]
            for day, sheet in ledger.sheets[name].items():
                for _, _, first_day, last_day in own:
                    if first_day <= day <= last_day:
                        if len(claims) == 1 or self.named(name, day) == [lineage]:
                            yield name, day, sheet
                        break

    def eve_of(self, name: str, day: date) -> tuple[Lineage, date] | None:
        """For a name that an adjustment has retired with this ex date: its series and cum date.

        A position that opens the ex date under it can only be the holding at the cum close.
        """
        if self.named(name, day):
            return None
        for lineage in self.ever_named(name):
            for old, new in pairwise(lineage.legs):
                is_next = ex_date_in(new.contract.id) == day
                if is_next and self.named(name, old.last_day) == [lineage]:
                    return lineage, old.last_day
        return None

    def eves_of(self, lineage: Lineage, ledger: Ledger) -> Iterator[tuple[date, Sheet]]:
        """Those positions, closing the cum date; and opening the ex date, for its statement."""
        for day, times in ((ex_date_in(e.contract.id), e.times) for e in lineage.legs[1:]):
            if day is None:
                continue
            for name in ledger.spellings(*lineage.names):
                if (sheet := ledger.get(name, day)) and sheet.positions:
                    if (eve := self.eve_of(name, day)) and eve[0].id == lineage.id:
                        yield eve[1], Sheet(closings=sheet.positions)
                        yield day, Sheet(positions=_multiplied(sheet.positions, times))

    def _count(self, lineage: Lineage, sign: int) -> None:
        for symbol in classes_of(lineage):
            self.classes[symbol] += sign
        for step in lineage.steps:
            self.census[step.place].count(lineage.id, step, sign)


def _multiplied(positions: dict[str, Position], times: int) -> dict[str, Position]:
    return {a: replace(p, long=p.long * times, short=p.short * times) for a, p in positions.items()}


def classes_of(lineage: Lineage, through: date = date.max) -> Iterator[str]:
    """Every class that the series has had, or given rise to, up to an ex date."""
    yield from (leg.contract.symbol for leg in lineage.legs if leg.first_day <= through)
    for step in lineage.steps:
        if step.ex_date <= through:
            if step.takes_effect:
                yield step.before.base_class(step.rulebook)
            if step.cum is not None:
                yield step.cum.symbol
