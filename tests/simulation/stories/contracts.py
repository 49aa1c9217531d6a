"""A true series: its terms through time, and who holds it."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from tests.model.arithmetic import rounded

from .events import Event
from .venues import Venue

SIDES = {
    ("buy", "open"): (1, 0),
    ("sell", "open"): (0, 1),
    ("sell", "close"): (-1, 0),
    ("buy", "close"): (0, -1),
    ("exercise",): (-1, 0),
    ("assignment",): (0, -1),
}
"""What one contract does to long and short."""


class Version(NamedTuple):
    number: int
    id: str
    lot: Fraction
    strike: Fraction | None
    event: Event | None = None
    """That made it."""
    cum_price: Fraction | None = None
    """Of the version before it."""


class Move(NamedTuple):
    date: str
    account: str
    what: tuple[str, ...]
    quantity: int


@dataclass(eq=False)
class Series:
    venue: Venue
    base: str
    kind: str
    expiry: str
    listed: str
    versions: list[Version]
    tickers: list[tuple[str, tuple[str, ...]]]
    """From each date on, the tickers of the share that it is written on."""
    opening: dict[str, tuple[int, int]] = field(default_factory=dict)
    moves: list[Move] = field(default_factory=list)

    @property
    def id(self):
        return self.versions[0].id

    def on(self, day):
        return [each for each in self.versions if not each.event or each.event.ex <= day][-1]

    def symbol(self, version):
        return f"{self.base}{version.number or ''}" if self.venue.renames else self.base

    def outlives(self, ex):
        return self.listed <= self.venue.cum(ex) < self.expiry

    def adjust(self, event, cum_price):
        """As the exchange does, whose next morning's list shows the result."""
        old, venue = self.versions[-1], self.venue
        k = rounded(event.fall(venue), venue.k_decimals)
        lot = rounded(old.lot / k, venue.lot_decimals)
        strike = old.strike and rounded(old.strike * k, venue.strike_decimals)
        name = f"{self.id}@{event.ex}"
        self.versions.append(Version(old.number + 1, name, lot, strike, event, cum_price))

    def held(self, account, day):
        """Long and short at the end of that day."""
        long, short = self.opening.get(account, (0, 0))
        for move in self.moves:
            if move.account == account and move.date <= day:
                long += SIDES[move.what][0] * move.quantity
                short += SIDES[move.what][1] * move.quantity
        return long, short
