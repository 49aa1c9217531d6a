"""A series through all its adjustments, and the names that facts may use for it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import IntEnum, auto
from typing import NamedTuple

from ..facts import description, osi_symbols
from ..rules.adjustment import Departure
from ..rules.contract import Contract
from ..rules.step import Step

Holding = tuple[int, int, bool]
"""Long and short as counted so far, and whether they are to be netted."""


class Leg(NamedTuple):
    """One version of a series, and the days on which it is traded."""

    contract: Contract
    first_day: date
    last_day: date
    times: int = 1
    """Its contracts for each one of the version before."""


class Rank(IntEnum):
    """Where several series have a name, the lowest rank has it."""

    ID = auto()
    ALIAS = auto()
    NAME = auto()
    DESCRIPTION = auto()


class Claim(NamedTuple):
    rank: Rank
    name: str
    first_day: date
    last_day: date


@dataclass(slots=True)
class Past:
    """All that is kept of a series from the days that have left the window."""

    before: date = date.min
    """Facts dated earlier are already part of `holdings`, if their name was known by then."""
    holdings: dict[str, Holding] = field(default_factory=dict)
    legs: tuple[Leg, ...] = ()
    """Empty until an adjustment of the series has left the window."""
    held: bool = False
    first_moved: date = date.max
    last_moved: date = date.min
    last_stated: date = date.min
    """The first and last days of those facts, and the last that had a position."""
    carried_through: date = date.min
    """Deliveries up to this day have had their adjustment."""
    departure: Departure | None = None
    source: str | None = None
    closed_on: date | None = None

    def can_add(self, day: date, has_positions: bool) -> bool:
        """Whether facts of an old day, found late, can still be added to the totals."""
        return day > self.last_moved or (not has_positions and day >= self.last_stated)


@dataclass(frozen=True, slots=True, kw_only=True)
class Lineage:
    id: str
    legs: tuple[Leg, ...]
    steps: tuple[Step, ...]
    """One for each adjustment in the window that has run, and touches the series."""
    claims: tuple[Claim, ...]
    unlisted: tuple[tuple[date, date], ...] = ()
    """The ex and cum dates of adjustments that passed it by, since it was listed later."""
    source: str | None = None
    """The share that it came from, by a rename or merger."""
    since: date = date.min
    """When it came."""
    is_late: bool = False
    """It came after an adjustment that it needed was final."""
    departure: Departure | None = None
    closed_on: date | None = None
    """The cum date at which it was closed out."""
    names: tuple[str, ...] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", tuple({claim.name: None for claim in self.claims}))

    @property
    def first(self) -> Contract:
        return self.legs[0].contract

    @property
    def is_untouched(self) -> bool:
        """No adjustment in the window has run on it or passed it by, and it has not left."""
        if self.unlisted or self.departure or self.closed_on:
            return False
        return not any(step.method or step.cum for step in self.steps)


class OtherNames(NamedTuple):
    aliases: Mapping[str, Sequence[str]]
    """By the name that they stand for."""
    former_ex_dates: Sequence[date]
    listings: Sequence[tuple[str, str]] = ()
    """A version's id, and the id under which the exchange lists it."""


def claims_of(first_id: str, legs: Sequence[Leg], others: OtherNames) -> list[Claim]:
    claims, ids, expiry = list[Claim](), list[str](), legs[0].contract.expiry
    before = legs[0].contract
    for new, first_day, last_day, _ in legs:
        # Where a series keeps its class, and is given no new ISIN, its ids go on.
        ids = ids if new.symbol == before.symbol and new.isin in (None, *ids) else []
        if new.strike != before.strike:  # a symbol that spells the old strike may be another's now
            spelled = osi_symbols(before.kind, before.expiry, before.strike, before.symbol)
            ids = [each for each in ids if each not in spelled]
        ids = [*new.names, *(name for id_, name in others.listings if id_ == new.id), *ids]
        claims += (Claim(Rank.ID, name, first_day, last_day) for name in dict.fromkeys(ids))
        since, before = max(first_day, new.listed or date.min), new
        if new.name:
            claims.append(Claim(Rank.NAME, new.name, since, last_day))
        for name in osi_symbols(new.kind, new.expiry, new.strike, new.symbol):
            claims.append(Claim(Rank.DESCRIPTION, name, since, last_day))
        for symbol in (None, new.symbol):
            described = description(new.kind, new.expiry, new.strike, symbol)
            claims.append(Claim(Rank.DESCRIPTION, described, since, last_day))
    for day in others.former_ex_dates if len(legs) > 1 else ():
        claims.append(Claim(Rank.ALIAS, f"{first_id}@{day}", day, expiry))
    if others.aliases:
        known, found = [claim.name for claim in claims], set[str]()
        for name in known:  # it grows: an alias may stand for an alias
            more = [alias for alias in others.aliases.get(name, ()) if alias not in found]
            known += more
            found.update(more)
        claims += (Claim(Rank.ALIAS, alias, date.min, expiry) for alias in sorted(found))
    return claims
