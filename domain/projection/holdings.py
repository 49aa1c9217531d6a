"""Adds up what accounts hold in one series, day by day."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from datetime import date
from operator import itemgetter
from typing import TypeVar

from ..facts import Moment, Position
from ..rules.calendar import ONE_DAY
from ..state.ledger import Sheet
from ..state.lineage import Holding, Lineage, Past
from ..state.statements import When

T = TypeVar("T")
FLAT: Holding = (0, 0, False)


class Holdings:
    """Walks forward through a lineage's sheets, for all accounts or `only` some."""

    def __init__(
        self,
        lineage: Lineage,
        past: Past,
        sheets: Iterable[tuple[date, Sheet]],
        statements: Mapping[When, Sequence[Set[str | None]]],
        may_be_exercised: Callable[[date], bool],
        only: Collection[str] | None = None,
    ) -> None:
        self._statements = statements
        self._may_be_exercised, self._only = may_be_exercised, only
        self.gross: dict[str, Holding] = dict(self._pick(past.holdings))
        self._sheets: defaultdict[date, list[Sheet]] = defaultdict(list)
        for day, sheet in sheets:
            # What another share has handed over is held from the first, even at the cum close.
            self._sheets[day if day >= lineage.since else date.min].append(sheet)
        self._days_ahead = deque(sorted(self._sheets.keys() | map(itemgetter(0), statements)))
        # What came from another share had been multiplied there.
        since = max(past.before, lineage.since)
        self._legs_ahead = [e for e in lineage.legs if e.times != 1 and e.first_day > since]

    def advance_through(self, last_day: date, then_multiply: bool = False) -> None:
        """With `then_multiply`, it stops at the start of the next day."""
        while self._days_ahead and self._days_ahead[0] <= last_day:
            day = self._days_ahead.popleft()
            self._multiply_through(day)
            sheets = self._sheets[day]
            is_stated = self._statements or any(sheet.has_positions for sheet in sheets)
            if is_stated:
                self._restart(day, "start")
            for sheet in sheets:
                self._add_trades(sheet)
                if sheet.exercises and not sheet.is_folded and self._may_be_exercised(day):
                    self._take_exercises(sheet)
            if is_stated:
                self._restart(day, "end")
        self._multiply_through(
            last_day + ONE_DAY if then_multiply and last_day < date.max else last_day
        )

    def _multiply_through(self, day: date) -> None:
        while self._legs_ahead and self._legs_ahead[0].first_day <= day:
            times, held = self._legs_ahead.pop(0).times, self.gross.items()
            self.gross = {a: (long * times, short * times, net) for a, (long, short, net) in held}

    def open_positions(self) -> dict[str, tuple[int, int]]:
        """Long and short of each account that is not flat."""
        positions = {}
        for account, (long, short, netted) in self.gross.items():
            if netted:
                long, short = (long - short, 0) if long > short else (0, short - long)
            if long or short:
                positions[account] = long, short
        return positions

    def overdrawn(self) -> list[str]:
        return [account for account, held in self.gross.items() if held[0] < 0 or held[1] < 0]

    @property
    def days(self) -> Iterable[date]:
        return self._sheets.keys()

    def exercised(self, days: Iterable[date]) -> dict[str, tuple[int, int]]:
        """The contracts that each account exercised, and was assigned, on these days."""
        taken: dict[str, tuple[int, int]] = {}
        for day in days:
            for sheet in self._sheets[day]:
                if sheet.exercises and self._may_be_exercised(day):
                    for account, more in self._pick(sheet.exercises):
                        long, short = taken.get(account, (0, 0))
                        taken[account] = long + more.long, short + more.short
        return taken

    def _restart(self, day: date, moment: Moment) -> None:
        for complete in self._statements.get((day, moment), ()):
            emptied = list(self.gross) if None in complete else self.gross.keys() & complete
            self.gross.update(dict.fromkeys(emptied, FLAT))
        # A day has a sheet for each name that facts use. The id's comes first.
        best: dict[str, Position] = {}
        for sheet in self._sheets[day]:
            for account, position in self._pick(sheet.positions_at(moment)):
                if account not in best or position.revision > best[account].revision:
                    best[account] = position
        for account, position in best.items():
            if not position.cancelled:
                self.gross[account] = (position.long, position.short, False)

    def _add_trades(self, sheet: Sheet) -> None:
        gross = self.gross
        for account, tally in self._pick(sheet.tallies):
            long, short, netted = gross.get(account, FLAT)
            netted = netted or tally.without_effect > 0
            gross[account] = (long + tally.long, short + tally.short, netted)

    def _take_exercises(self, sheet: Sheet) -> None:
        for account, taken in self._pick(sheet.exercises):
            long, short, netted = self.gross.get(account, FLAT)
            self.gross[account] = (long - taken.long, short - taken.short, netted)

    def _pick(self, by_account: Mapping[str, T]) -> Iterable[tuple[str, T]]:
        if self._only is None or not by_account:
            return by_account.items()
        return [(account, by_account[account]) for account in self._only if account in by_account]


def are_only_trades(lineage: Lineage, sheets: Iterable[tuple[date, Sheet]]) -> bool:
    if any(leg.times != 1 for leg in lineage.legs):
        return False
    return not any(sheet.positions or sheet.closings or sheet.exercises for _, sheet in sheets)


def overdrawn_by_trades(
    past: Past, sheets: Iterable[tuple[date, Sheet]], accounts: Iterable[str]
) -> bool:
    """Every closing trade asks. Trades alone add up in any order, with no walk through the days."""
    traded = [sheet.tallies for _, sheet in sheets]
    for account in accounts:
        long, short, _ = past.holdings.get(account, FLAT)
        for tallies in traded:
            if (tally := tallies.get(account)) is not None:
                long, short = long + tally.long, short + tally.short
        if long < 0 or short < 0:
            return True
    return False
