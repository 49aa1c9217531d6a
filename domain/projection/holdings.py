"""Adds up what accounts hold in one series, day by day."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from typing import TypeVar

from ..facts import Position
from ..state.ledger import Ledger, Sheet
from ..state.lineage import Holding, Lineage, Past

T = TypeVar("T")
FLAT: Holding = (0, 0, False)


class Holdings:
    """Walks forward through a lineage's sheets, for all accounts or `only` some."""

    def __init__(
        self, lineage: Lineage, past: Past, ledger: Ledger, only: Collection[str] | None = None
    ) -> None:
        self._lineage, self._only = lineage, only
        self.gross: dict[str, Holding] = dict(self._pick(past.holdings))
        self._sheets: defaultdict[date, list[Sheet]] = defaultdict(list)
        for contract, first_day, last_day, _ in lineage.legs:
            for name in contract.names:
                for day, sheet in ledger.named(name).items():
                    if first_day <= day <= last_day:
                        self._sheets[day].append(sheet)
        self._times = {leg.first_day: leg.times for leg in lineage.legs if leg.times != 1}
        days = self._sheets.keys() | self._times.keys()
        self._days_ahead = deque(sorted(day for day in days if day >= past.before))

    def advance_through(self, last_day: date) -> None:
        while self._days_ahead and self._days_ahead[0] <= last_day:
            day = self._days_ahead.popleft()
            if times := self._times.get(day):
                held = self.gross.items()
                self.gross = {a: (long * times, short * times, n) for a, (long, short, n) in held}
            self._start_from_positions(self._sheets[day])
            for sheet in self._sheets[day]:
                self._add_trades(sheet)
            for account, (exercised, assigned) in self.exercised([day]).items():
                long, short, netted = self.gross.get(account, FLAT)
                self.gross[account] = (long - exercised, short - assigned, netted)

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
                if sheet.exercises and self._lineage.may_be_exercised(day):
                    for account, facts in self._pick(sheet.exercises):
                        long, short = taken.get(account, (0, 0))
                        for fact in facts.values():
                            if fact.type == "exercise":
                                long += fact.quantity
                            else:
                                short += fact.quantity
                        taken[account] = long, short
        return taken

    def _start_from_positions(self, sheets: list[Sheet]) -> None:
        # A day has two sheets if facts use both the id and the ISIN. The id's comes first.
        best: dict[str, Position] = {}
        for sheet in sheets:
            for account, position in self._pick(sheet.positions):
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

    def _pick(self, by_account: Mapping[str, T]) -> Iterable[tuple[str, T]]:
        if self._only is None:
            return by_account.items()
        return [(account, by_account[account]) for account in self._only if account in by_account]
