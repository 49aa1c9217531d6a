"""What one book tells another. Each message replaces the last under its key, or withdraws it.

The sender works them out from its standing facts, as it does its outputs, so they are corrected in
the same way. They arrive in the order sent, so they need no revision.
"""

from datetime import date
from typing import NamedTuple
from zlib import crc32

from .facts import Announcement, Exercise, Position, Price
from .state.ledger import VIA as VIA
from .state.lineage import Holding, Leg

_REGISTRIES = 16


class Expected(NamedTuple):
    """Contracts are to come from this ex date, but have not been handed over yet."""

    since: date


class Renamed(NamedTuple):
    """The sender takes the receiver's ticker from this ex date, even if another has had it."""

    since: date


class Warned(NamedTuple):
    """The sender has doubts about the holdings that it has handed over."""

    since: date


class Heirloom(NamedTuple):
    """A series as it leaves, with its versions and names."""

    first_id: str
    legs: tuple[Leg, ...]
    since: date
    listings: tuple[tuple[str, str], ...]
    """A version's id, and the id under which the exchange lists it."""
    aliases: tuple[str, ...]
    path: tuple[str, ...] = ()
    """The shares that had it before the sender."""

    def was_restated_on(self, ex_date: date) -> bool:
        return len(self.legs) > 1 and self.legs[-1].contract.id.endswith(f"@{ex_date}")


class Opening(NamedTuple):
    """A holding as the series leaves."""

    first_id: str
    since: date
    account: str
    holding: Holding


class Undelivered(NamedTuple):
    """Contracts exercised so shortly before a rename that an action may yet carry them."""

    first_id: str
    day: date
    account: str
    long: int
    short: int


class Movements(NamedTuple):
    """An account's facts of one day, sent under the old ticker."""

    name: str
    day: date
    account: str
    tally: tuple[int, int, int, int] | None
    positions: tuple[Position, ...]
    exercises: tuple[Exercise, ...]

    @property
    def facts(self) -> tuple[Position | Exercise, ...]:
        return *self.positions, *self.exercises


class Quote(NamedTuple):
    name: str
    """Empty for the share's own price."""
    price: Price


class Announced(NamedTuple):
    announcement: Announcement
    path: tuple[str, ...]
    """The shares that it has come through."""
    former_ex_dates: tuple[date, ...] = ()
    """Those of its other revisions, which may be in the ids of series."""


class AlsoAnnounced(NamedTuple):
    """Under the old ticker, within a year of a rename. Its id may be revised under the new one."""

    id: str
    ex_date: date
    cancelled: bool
    is_orphan: bool
    """It is a correction, and no earlier revision is known there."""


class Watching(NamedTuple):
    """The sender has the share in a basket, and wants to hear of its actions."""

    is_watching: bool = True


class LegAction(NamedTuple):
    announcement: Announcement
    prices: tuple[Price, ...]
    """The share's, on the days that could be its cum date."""


class NameInUse(NamedTuple):
    """To a registry: an ISIN, or a ticker without its case and punctuation."""

    name: str
    since: date = date.min


class Namesakes(NamedTuple):
    """From a registry: the other shares that use such a name."""

    name: str
    shares: tuple[str, ...]
    since: date


class Resending(NamedTuple):
    """Around all that a rebuilt book has to say. What it no longer says is withdrawn."""

    is_done: bool
    final_before: date
    """The sender no longer speaks of earlier days, but does not withdraw them."""


Content = (
    Expected
    | Renamed
    | Warned
    | Heirloom
    | Opening
    | Undelivered
    | Movements
    | Quote
    | Announced
    | AlsoAnnounced
    | Watching
    | LegAction
    | NameInUse
    | Namesakes
    | Resending
)


class Handover(NamedTuple):
    source: str
    target: str
    key: tuple[str, ...]
    content: Content | None


def registry_for(name: str) -> str:
    """A book that is no share. It hears who uses a name, and tells them of each other."""
    return f"{VIA}registry-{crc32(name.encode()) % _REGISTRIES}"


def is_registry(name: str) -> bool:
    return name.startswith(f"{VIA}registry-")


def opening_name(source: str, first_id: str) -> str:
    return f"␂{source}␂{first_id}"
