"""Which revision of each fact stands."""

from collections import ChainMap, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import TypeVar

from ..facts import MOVEMENTS, Cancellation, Fact, Identity, Refused, Trade, describe
from .trades import TradeRows

F = TypeVar("F", bound=Fact)


class Register:
    def __init__(self) -> None:
        self.latest: defaultdict[str, dict[Identity, Fact]] = defaultdict(dict)
        """The highest revision of each identity, by type, unless it is an `unrevised` trade."""
        self.unrevised = TradeRows()
        self.superseded: dict[tuple[str, Identity], dict[int, Fact]] = {}
        """Lower revisions, kept to tell a repeat from a conflict whatever the order."""
        self.namesakes: dict[tuple[str, str], date] = {}
        """The day of a movement that still counts, though a later one has taken its id."""
        self._orphans: set[tuple[str, Identity]] | None = None

    def __len__(self) -> int:
        return len(self.unrevised) + sum(map(len, self.latest.values()))

    def get(self, type_: str, identity: Identity) -> Fact | None:
        found = self.latest[type_].get(identity)
        return self.unrevised.get(identity) if found is None and type_ == "trade" else found

    def of_type(self, type_: str) -> Mapping[Identity, Fact]:
        latest = self.latest.get(type_, {})
        return ChainMap(latest, self.unrevised) if type_ == "trade" else latest  # type: ignore[arg-type]

    def standing(self, type_: str, kind: type[F]) -> Iterator[F]:
        facts = self.latest[type_].values()
        return (fact for fact in facts if isinstance(fact, kind) and not fact.cancelled)

    def last_in_full(self, type_: str, identity: Identity) -> Fact | None:
        """The highest revision that has the fact's fields, which a bare cancellation lacks."""
        latest = self.get(type_, identity)
        if not isinstance(latest, Cancellation):
            return latest
        return max(self.revisions(type_, identity), key=lambda fact: fact.revision, default=None)

    def orphans(self) -> Iterator[Fact]:
        """Corrections of which no earlier revision is known."""
        if self._orphans is None:
            known = (fact for facts in self.latest.values() for fact in facts.values())
            self._orphans = {(fact.type, fact.identity) for fact in known if fact.revision > 1}
        self._orphans = {key for key in self._orphans if key not in self.superseded}
        known = (fact for key in self._orphans if (fact := self.get(*key)))
        return (fact for fact in known if fact.revision > 1)

    def is_orphan(self, fact: Fact) -> bool:
        return fact.revision > 1 and (fact.type, fact.identity) not in self.superseded

    def same_revision(self, fact: Fact) -> Fact | None:
        latest = self.get(fact.type, fact.identity)
        if latest is None or latest.revision == fact.revision:
            return latest
        return self.superseded.get((fact.type, fact.identity), {}).get(fact.revision)

    def file_new_trades(self, trades: Sequence[Trade]) -> int:
        """Keeps the first so many, and says how many: none if any has an id that was revised."""
        if (revised := self.latest["trade"]) and any(each.id in revised for each in trades):
            return 0
        return self.unrevised.add_all(trades)

    def file_first(self, fact: Fact) -> bool:
        """Keeps it, and says so, if nothing is known under its identity."""
        if type(fact) is Trade:
            if self.file_new_trades([fact]):
                return True
            if fact.id in self.unrevised:
                return False
        latest = self.latest[fact.type]
        if (identity := fact.identity) in latest:
            return False
        latest[identity] = fact
        return True

    def file(self, fact: Fact) -> bool:
        """Keeps a revision that is not a repeat, and tells whether it now counts."""
        if (rival := self.same_revision(fact)) is not None:
            cure = "To correct it, send a higher revision."
            if isinstance(fact, Trade) and fact.date != getattr(rival, "date", fact.date):
                cure += (
                    " If ids start again each day, put the date in them: for a table, with --id."
                )
            raise Refused(
                "conflict",
                f"Revision {fact.revision} of {describe(fact)} is already known, and differs in "
                f"{_differences(rival, fact)}. {cure}",
            )
        latest = self.get(fact.type, fact.identity)
        counts = latest is None or fact.revision > latest.revision
        if self._orphans is not None and fact.revision > 1:
            self._orphans.add((fact.type, fact.identity))
        if latest is None:
            self.file_first(fact)
            return True
        if counts:
            self._drop_row(fact.type, fact.identity)
            self.latest[fact.type][fact.identity] = fact
        lower = latest if counts else fact
        self.superseded.setdefault((fact.type, fact.identity), {})[lower.revision] = lower
        return counts

    def swap(self, known: Fact, other: Fact) -> None:
        """Puts another fact in the place of the same revision."""
        if self.latest[known.type][known.identity] is known:
            self.latest[known.type][known.identity] = other
        else:
            self.superseded[known.type, known.identity][known.revision] = other

    def release(self, type_: str, identity: Identity) -> None:
        day = getattr(self.last_in_full(type_, identity), "date", None)
        if day and type_ in MOVEMENTS and isinstance(identity, str):
            self.namesakes[type_, identity] = day
        self._drop_row(type_, identity)
        self.latest[type_].pop(identity, None)
        self.superseded.pop((type_, identity), None)

    def revisions(self, type_: str, identity: Identity) -> list[Fact]:
        """Those that have the fact's fields."""
        known = [self.get(type_, identity), *self.superseded.get((type_, identity), {}).values()]
        return [fact for fact in known if fact and not isinstance(fact, Cancellation)]

    def forget(self, type_: str, is_old: Callable[[Fact], bool]) -> Collection[Identity]:
        """Drops each identity whose revisions are all old. Bare cancellations go with them.

        `unrevised` trades are forgotten apart, by their dates.
        """
        if not (latest := self.latest.get(type_)):
            return ()
        # A new dictionary, because one that is emptied never gives its memory back.
        kept = {
            identity: fact
            for identity, fact in latest.items()
            if type(fact) is Cancellation or not is_old(fact)
        }
        for key in [key for key in self.superseded if key[0] == type_]:
            in_full = self.revisions(*key)
            if in_full and all(map(is_old, in_full)):
                del self.superseded[key]
                kept.pop(key[1], None)
            else:
                kept[key[1]] = latest[key[1]]
        self.latest[type_], self._orphans = kept, None
        return latest.keys() - kept.keys() if len(kept) < len(latest) else ()

    def _drop_row(self, type_: str, identity: Identity) -> None:
        if type_ == "trade":
            self.unrevised.discard(identity)


def _differences(one: Fact, other: Fact) -> str:
    names = one._fields if isinstance(one, Trade) else [each.name for each in fields(one)]
    differing = [name for name in names if getattr(one, name) != getattr(other, name, None)]
    return ", ".join(differing).replace("symbol", "class") or "its fields"
