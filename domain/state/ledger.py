"""Standing facts, filed by the series that they name and their date.

The ledger knows nothing of what a name means, so a fact can be filed before its series is known.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import chain

from ..facts import Exercise, Moment, Position, Price, Trade, Transfer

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
class ExerciseTally:
    """One account's exercises and assignments on one sheet, and the contracts that they take."""

    by_id: dict[tuple[str, str], Exercise] = field(default_factory=dict)
    long: int = 0
    short: int = 0


@dataclass(slots=True)
class Sheet:
    """One series on one date.

    Cancelled prices and positions stay, to outrank lower revisions sent under the series' ISIN.
    """

    price: Price | None = None
    positions: dict[str, Position] = field(default_factory=dict)
    closings: dict[str, Position] = field(default_factory=dict)
    """The positions at the end of the day."""
    tallies: dict[str, Tally] = field(default_factory=dict)
    exercises: dict[str, ExerciseTally] = field(default_factory=dict)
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
    def has_movements(self) -> bool:
        if self.tallies or self.exercises:
            return True
        stated = chain(self.positions.values(), self.closings.values())
        return any(not position.cancelled for position in stated)

    def all_exercises(self) -> Iterator[Exercise]:
        return (fact for each in self.exercises.values() for fact in each.by_id.values())

    def has(self, fact: Exercise) -> bool:
        taken = self.exercises.get(fact.account)
        return taken is not None and taken.by_id.get((fact.type, fact.id)) == fact

    def post(self, fact: Position | Exercise | Transfer | Price, sign: int = 1) -> bool:
        """Enters a fact, or with a sign of -1 takes it off.

        Returns whether the sheet may have got its first fact of that kind, or lost its last.
        """
        if sign < 0 and isinstance(fact, Price | Position):
            return False  # its next revision takes the same place
        if isinstance(fact, Position):
            stated = self.positions_at(fact.as_of)
            was_in_use = bool(stated) and not next(iter(stated.values())).cancelled
            stated[fact.account] = fact
            return fact.cancelled or not was_in_use
        if isinstance(fact, Price):
            before, self.price = self.price, fact
            return before is None or before.cancelled != fact.cancelled
        if fact.cancelled:
            return False
        in_use = bool(self.tallies), bool(self.exercises)
        if isinstance(fact, Transfer):
            self._transfer(fact, sign)
        else:
            self._exercise(fact, sign)
        return in_use != (bool(self.tallies), bool(self.exercises))

    def _transfer(self, transfer: Transfer, sign: int) -> None:
        for account, way in (transfer.account, -sign), (transfer.to_account, sign):
            tally = self.tallies.setdefault(account, Tally())
            tally.long += way * transfer.long
            tally.short += way * transfer.short
            tally.trades += sign
            if not tally.trades:
                del self.tallies[account]

    def _exercise(self, fact: Exercise, sign: int) -> None:
        taken = self.exercises.setdefault(fact.account, ExerciseTally())
        if (before := taken.by_id.pop((fact.type, fact.id), None)) is not None:
            _count(taken, before, -1)
        if sign > 0:
            taken.by_id[fact.type, fact.id] = fact
            _count(taken, fact, 1)
        elif not taken.by_id:
            del self.exercises[fact.account]


def _count(taken: ExerciseTally, fact: Exercise, sign: int) -> None:
    if fact.type == "exercise":
        taken.long += sign * fact.quantity
    else:
        taken.short += sign * fact.quantity


class Ledger:
    def __init__(self) -> None:
        self.sheets: dict[str, dict[date, Sheet]] = {}
        self.via: dict[str, set[str]] = {}
        """The spellings that each name has had under old tickers."""

    def spellings(self, *names: str) -> list[str]:
        """Those that have sheets: each name itself, and as it was used under old tickers."""
        every = names
        if self.via:
            every = tuple(e for name in names for e in (name, *sorted(self.via.get(name, ()))))
        return [each for each in every if each in self.sheets]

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
        try:
            return self.sheets[name][day]
        except KeyError:
            if VIA in name:
                self.via.setdefault(name.partition(VIA)[0], set()).add(name)
            return self.sheets.setdefault(name, {}).setdefault(day, Sheet())

    def post_trades(self, trades: Iterable[Trade], sign: int) -> set[tuple[str, date]]:
        """Enters them, or with a sign of -1 takes them off.

        Returns the sheets that got their first trade, or lost their last.
        """
        sheets, news = self.sheets, set()
        for _, day, account, series, side, quantity, effect, _, _ in trades:
            try:
                tallies = sheets[series][day].tallies
            except KeyError:
                tallies = self.open(series, day).tallies
            if (tally := tallies.get(account)) is None:
                if not tallies:
                    news.add((series, day))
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
            if not tally.trades:
                del tallies[account]
                if not tallies:
                    news.add((series, day))
        return news

    def drop(self, name: str, day: date) -> None:
        del self.sheets[name][day]
        if not self.sheets[name]:
            del self.sheets[name]
            if (plain := name.partition(VIA)[0]) != name:
                self.via[plain].remove(name)
                if not self.via[plain]:
                    del self.via[plain]


def ex_date_in(name: str) -> date | None:
    """Of an adjusted series' id."""
    try:
        return (
            date.fromisoformat(name.partition(VIA)[0].rpartition("@")[2]) if "@" in name else None
        )
    except ValueError:
        return None
