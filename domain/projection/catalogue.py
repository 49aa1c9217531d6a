"""An underlying's series: their lineages, and indexes that follow them as they change."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from ..state.lineage import Lineage
from .classes import ClassCensus


class Catalogue:
    def __init__(self) -> None:
        self.lineages: dict[str, Lineage] = {}
        self.by_name: dict[str, Lineage] = {}
        """Under every id and ISIN that a fact may use."""
        self.classes: Counter[str] = Counter()
        self.census: defaultdict[date, ClassCensus] = defaultdict(ClassCensus)
        """By ex date."""

    def remove(self, lineage: Lineage) -> None:
        del self.lineages[lineage.id]
        for name in lineage.names:
            if self.by_name.get(name) is lineage:
                del self.by_name[name]
        self._count(lineage, -1)

    def add(self, lineage: Lineage) -> None:
        self.lineages[lineage.id] = lineage
        self.by_name.update(dict.fromkeys(lineage.names, lineage))
        self._count(lineage, 1)

    def _count(self, lineage: Lineage, sign: int) -> None:
        for symbol in classes_of(lineage):
            self.classes[symbol] += sign
        for step in lineage.steps:
            self.census[step.ex_date].count(lineage.id, step, sign)


def classes_of(lineage: Lineage, through: date = date.max) -> Iterator[str]:
    """Every class that the series has had, or given rise to, up to an ex date."""
    yield from (leg.contract.symbol for leg in lineage.legs if leg.first_day <= through)
    for step in lineage.steps:
        if step.ex_date <= through:
            if step.takes_effect:
                yield step.before.base_class(step.rulebook)
            if step.cum is not None:
                yield step.cum.symbol
