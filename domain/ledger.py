"""Standing facts, filed by the series that they name and their date.

The ledger knows nothing of what a name means, so a fact can be filed before its series is known.
"""

from dataclasses import dataclass, field
from datetime import date

from .facts import Exercise, Position, Price, Trade


@dataclass(slots=True)
class Tally:
    """One account's trades on one sheet, added up. A correction is subtracted again."""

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
    tallies: dict[str, Tally] = field(default_factory=dict)
    exercises: dict[str, dict[tuple[str, str], Exercise]] = field(default_factory=dict)

    @property
    def has_movements(self) -> bool:
        if self.tallies or self.exercises:
            return True
        return any(not position.cancelled for position in self.positions.values())

    def post(self, trade: Trade, sign: int = 1) -> None:
        _, _, account, _, side, quantity, effect, _, _ = trade
        tally = self.tallies.get(account)
        if tally is None:
            tally = self.tallies[account] = Tally()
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
        if not tally.trades:
            del self.tallies[account]

    def add(self, fact: Trade | Exercise | Position | Price) -> None:
        if isinstance(fact, Price):
            self.price = fact
        elif isinstance(fact, Position):
            self.positions[fact.account] = fact
        elif fact.cancelled:
            return
        elif isinstance(fact, Trade):
            self.post(fact)
        else:
            self.exercises.setdefault(fact.account, {})[fact.type, fact.id] = fact

    def remove(self, fact: Trade | Exercise | Position | Price) -> None:
        """A price or position needs no removing: its next revision takes the same place."""
        if fact.cancelled:
            return
        if isinstance(fact, Trade):
            self.post(fact, -1)
        elif isinstance(fact, Exercise):
            del self.exercises[fact.account][fact.type, fact.id]
            if not self.exercises[fact.account]:
                del self.exercises[fact.account]


class Ledger:
    def __init__(self) -> None:
        self.sheets: dict[str, dict[date, Sheet]] = {}

    def get(self, name: str, day: date) -> Sheet | None:
        return self.named(name).get(day)

    def named(self, name: str) -> dict[date, Sheet]:
        return self.sheets.get(name) or {}

    def open(self, name: str, day: date) -> Sheet:
        return self.get(name, day) or self.sheets.setdefault(name, {}).setdefault(day, Sheet())

    def drop(self, name: str, day: date) -> None:
        del self.sheets[name][day]
        if not self.sheets[name]:
            del self.sheets[name]
