"""Records of this share that were rejected, and that nothing has replaced."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from ..facts import Cancellation, Fact, Position
from .register import Register

Trait = tuple[str, ...]


class Glimpse(NamedTuple):
    """As much of a rejected record as could be read."""

    type: str
    reason: str
    id: str | None = None
    revision: int = 1
    day: date | None = None
    account: str | None = None
    series: str | None = None
    as_of: str = "start"

    @property
    def trait(self) -> Trait:
        """What a fact must share with it to be the same, put right."""
        if self.id is not None and self.type not in ("price", "position"):
            return self.type, self.id
        return self.type, str(self.day), self.account or "", self.series or ""

    @property
    def needed_revision(self) -> int:
        return self.revision + (self.reason == "conflict")

    def __str__(self) -> str:
        whose = " in ".join(filter(None, [self.account, self.series]))
        if self.id is not None:
            return f"{self.type} {self.id}"
        return f"a {self.type}{whose and ' of '}{whose}"


Group = tuple[str, str, date | None]
"""Type, reason and day."""


class Refusals:
    def __init__(self) -> None:
        self.groups: dict[Group, dict[Trait, Glimpse]] = {}
        self._by_trait: defaultdict[Trait, set[Glimpse]] = defaultdict(set)

    def __iter__(self) -> Iterator[Glimpse]:
        return (glimpse for group in self.groups.values() for glimpse in group.values())

    def note(self, glimpse: Glimpse, register: Register) -> Group | None:
        """Returns the group that it has joined, if it is not replaced already."""
        identity = {
            "price": (glimpse.day, glimpse.series),
            "fair_value": glimpse.series,
            "position": (glimpse.day, glimpse.as_of, glimpse.account, glimpse.series),
            "statement": (glimpse.day, glimpse.as_of, glimpse.account),
        }.get(glimpse.type, glimpse.id)
        known = register.of_type(glimpse.type).get(identity)  # type: ignore[arg-type]
        # An earlier fact with its id does not replace one that was too late: ids are used again.
        if known and known.revision >= glimpse.needed_revision + (glimpse.reason == "too_late"):
            return None
        # A correction that would have moved a fact to a later day bears on its present one too.
        stands_on = getattr(known, "ex_date", None) or getattr(known, "date", None)
        if stands_on and glimpse.day and glimpse.needed_revision > getattr(known, "revision", 0):
            glimpse = glimpse._replace(day=min(glimpse.day, stands_on))
        return self.add(glimpse)

    def add(self, glimpse: Glimpse) -> Group:
        group = self.groups.setdefault(_group(glimpse), {})
        group[glimpse.trait] = glimpse
        for trait in glimpse.trait, ("holding", str(glimpse.account), str(glimpse.series)):
            self._by_trait[trait].add(glimpse)
        return _group(glimpse)

    def replace_with(self, fact: Fact) -> set[Group]:
        """Returns the groups that have changed."""
        gone = self._answered_by(fact)
        if isinstance(fact, Position) and not fact.cancelled:
            is_closing = timedelta(days=fact.as_of == "end")
            held = self._by_trait.get(("holding", fact.account, fact.series), ())
            gone |= {each for each in held if each.day and each.day < fact.date + is_closing}
        elif isinstance(fact, Cancellation):
            gone = {each for each in gone if each.id == fact.id}
        for each in gone:
            self._remove(each)
        return set(map(_group, gone))

    def forgive(self, repeat: Fact) -> set[Group]:
        """After a reopening, what came too late may turn out to have been known all along."""
        late = repeat.type, "too_late", getattr(repeat, "date", None)
        gone = {each for each in self._answered_by(repeat) if _group(each) == late}
        for each in gone:
            self._remove(each)
        return set(map(_group, gone))

    def drop(self, group: Group) -> None:
        for each in list(self.groups[group].values()):
            self._remove(each)

    def _answered_by(self, fact: Fact) -> set[Glimpse]:
        day = getattr(fact, "date", None)
        account, series = (getattr(fact, name, None) for name in ("account", "series"))
        traits: list[Trait] = [
            (fact.type, when, account or "", series or "") for when in (str(day), "None")
        ]
        traits += [(fact.type, fact.id)] if hasattr(fact, "id") else []
        found = {one for trait in traits for one in self._by_trait.get(trait, ())}
        return {each for each in found if fact.revision >= each.needed_revision}

    def _remove(self, glimpse: Glimpse) -> None:
        group = self.groups.get(_group(glimpse), {})
        if group.get(glimpse.trait) == glimpse:
            del group[glimpse.trait]
            if not group:
                del self.groups[_group(glimpse)]
        for trait in glimpse.trait, ("holding", str(glimpse.account), str(glimpse.series)):
            self._by_trait[trait].discard(glimpse)
            if not self._by_trait[trait]:
                del self._by_trait[trait]


def _group(glimpse: Glimpse) -> Group:
    return glimpse.type, glimpse.reason, glimpse.day
