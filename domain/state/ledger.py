"""Standing facts, filed by the series that they name and their date.

The ledger knows nothing of what a name means, so a fact can be filed before its series is known.
"""

from dataclasses import dataclass, field
from datetime import date
from itertools import chain

from ..facts import Exercise, Moment, Movement, Position, Price, Trade, Transfer

VIA = "␞"
"""Joins a name to the old ticker under which it was used."""


@dataclass(slots=True)
class Tally:
    """One account's trades and transfers on one sheet. A correction is subtracted again."""

    long: int = 0
    short: int = 0
    trades: int = 0
    without_effect: int = 0


@dataclass(slots=True)
class Sheet:
    """One series on one date.

    Cancelled prices and positions stay, to outrank lower revisions sent under the series' ISIN.
    """

    price: Price | None = None
    positions: dict[str, Position] = field(default_factory=dict)
    closings: dict[str, Position] = field(default_factory=dict)
    """The positions at the end of the day."""
    unposted: list[Trade] = field(default_factory=list)
    """Trades that nothing has needed yet. They join the tallies when those are next read."""
    _tallies: dict[str, Tally] = field(default_factory=dict)
    exercises: dict[str, dict[tuple[str, str], Exercise]] = field(default_factory=dict)
    is_folded: bool = False
    """Its exercises are part of the opening positions, and are kept only until delivered."""

    @property
    def accounts(self) -> set[str]:
        return {*self.tallies, *self.positions, *self.closings, *self.exercises}

    @property
    def has_positions(self) -> bool:
        return bool(self.positions or self.closings)

    def positions_at(self, moment: Moment) -> dict[str, Position]:
        return self.closings if moment == "end" else self.positions

    @property
    def use(self) -> tuple[bool, bool]:
        """Whether it has movements, and whether it has a price."""
        return self.has_movements, self.price is not None and not self.price.cancelled

    @property
    def tallies(self) -> dict[str, Tally]:
        if self.unposted:
            self._post(self.unposted, 1)
            self.unposted = []
        return self._tallies

    @property
    def has_trades(self) -> bool:
        return bool(self.unposted or self._tallies)

    @property
    def has_movements(self) -> bool:
        if self.has_trades or self.exercises:
            return True
        stated = chain(self.positions.values(), self.closings.values())
        return any(not position.cancelled for position in stated)

    def add(self, fact: Movement | Price) -> None:
        if isinstance(fact, Price):
            self.price = fact
        elif isinstance(fact, Position):
            self.positions_at(fact.as_of)[fact.account] = fact
        elif fact.cancelled:
            return
        elif isinstance(fact, Trade):
            self.unposted.append(fact)
        elif isinstance(fact, Transfer):
            self._transfer(fact, 1)
        else:
            self.exercises.setdefault(fact.account, {})[fact.type, fact.id] = fact

    def remove(self, fact: Movement | Price) -> None:
        """A price or position needs no removing: its next revision takes the same place."""
        if fact.cancelled:
            return
        if isinstance(fact, Trade):
            tally = self.tallies[fact.account]
            self._post([fact], -1)
            if not tally.trades:
                del self._tallies[fact.account]
        elif isinstance(fact, Transfer):
            self._transfer(fact, -1)
        elif isinstance(fact, Exercise):
            del self.exercises[fact.account][fact.type, fact.id]
            if not self.exercises[fact.account]:
                del self.exercises[fact.account]

    def _transfer(self, transfer: Transfer, sign: int) -> None:
        for account, way in (transfer.account, -sign), (transfer.to_account, sign):
            tally = self.tallies.setdefault(account, Tally())
            tally.long += way * transfer.long
            tally.short += way * transfer.short
            tally.trades += sign
            if not tally.trades:
                del self._tallies[account]

    def _post(self, trades: list[Trade], sign: int) -> None:
        tallies = self._tallies
        for _, _, account, _, side, quantity, effect, _, _ in trades:
            tally = tallies.get(account)
            if tally is None:
                tally = tallies[account] = Tally()
            if effect == "close":
                if side == "buy":
                    tally.short -= sign * quantity
                else:
                    tally.long -= sign * quantity
            elif side == "buy":
                tally.long += sign * quantity
            else:
                tally.short += sign * quantity
            if effect is None:
                tally.without_effect += sign
            tally.trades += sign


class Ledger:
    def __init__(self) -> None:
        self.sheets: dict[str, dict[date, Sheet]] = {}
        self._via: dict[str, set[str]] = {}

    @property
    def has_old_tickers(self) -> bool:
        return bool(self._via)

    def spellings(self, name: str) -> list[str]:
        """Those that have sheets: the name itself, and as it was used under old tickers."""
        own = [name] if name in self.sheets else []
        return own + sorted(self._via[name]) if name in self._via else own

    def named_ex_dates(self) -> set[date]:
        used = (
            name
            for name, by_day in self.sheets.items()
            if "@" in name and any(s.has_movements for s in by_day.values())
        )
        return set(filter(None, map(ex_date_in, used)))

    def get(self, name: str, day: date) -> Sheet | None:
        return self.named(name).get(day)

    def named(self, name: str) -> dict[date, Sheet]:
        return self.sheets.get(name) or {}

    def open(self, name: str, day: date) -> Sheet:
        if VIA in name:
            self._via.setdefault(name.partition(VIA)[0], set()).add(name)
        return self.get(name, day) or self.sheets.setdefault(name, {}).setdefault(day, Sheet())

    def drop(self, name: str, day: date) -> None:
        del self.sheets[name][day]
        if not self.sheets[name]:
            del self.sheets[name]
            if (plain := name.partition(VIA)[0]) != name:
                self._via[plain].remove(name)
                if not self._via[plain]:
                    del self._via[plain]


def ex_date_in(name: str) -> date | None:
    """Of an adjusted series' id."""
    try:
        return (
            date.fromisoformat(name.partition(VIA)[0].rpartition("@")[2]) if "@" in name else None
        )
    except ValueError:
        return None
