"""Shares deposited against short calls and futures. They follow their class."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date

from ..facts import Deposit
from ..outputs import CoverStatus
from ..publications import Section, Wanted
from ..rules.adjustment import Adjustment
from ..rules.lanes import Place

Renames = Sequence[tuple[Adjustment, Mapping[str, str]]]
"""Each adjustment that has run, in date order, with its old and new classes."""


class Cover:
    def __init__(self) -> None:
        self.shares: defaultdict[str, Counter[tuple[date, str]]] = defaultdict(Counter)
        """By account, then by date and class. Opening balances are dated `date.min`."""
        self.deposits: Counter[str] = Counter()
        """How many deposits name each class."""

    def post(self, deposit: Deposit, sign: int) -> None:
        if not deposit.cancelled:
            self.shares[deposit.account][deposit.date, deposit.symbol] += sign * deposit.shares
            self.deposits[deposit.symbol] += sign

    def first_day(self, symbol: str) -> date:
        dated = (each for by_day in self.shares.values() for each in by_day.items())
        return min(
            (day for (day, name), shares in dated if shares and name == symbol), default=date.max
        )

    def outputs(
        self, account: str, renames: Renames, needed: Callable[[Place, str], int]
    ) -> Wanted:
        """`needed` gives the shares that cover the account in an old class, after an adjustment."""
        wanted: Wanted = {}
        for adjustment, old, new, shares in self._follow(account, renames, Counter()):
            status = CoverStatus(
                account, new, old, shares, needed(adjustment.place, old), adjustment.rulebook_name
            )
            wanted[Section("cover_status", adjustment.ex_date, (old, *adjustment.key_part))] = {
                account: status
            }
        return wanted

    def fold(self, before: date, renames: Renames) -> None:
        """Turns deposits dated earlier into opening balances, in the classes that they reached."""
        for account, dated in list(self.shares.items()):
            recent = {key: shares for key, shares in dated.items() if key[0] >= before}
            balances: Counter[str] = Counter()
            for _ in self._follow(account, renames, balances, before):
                pass
            opening = {(date.min, symbol): shares for symbol, shares in balances.items() if shares}
            self.shares[account] = Counter(opening | recent)
            if not self.shares[account]:
                del self.shares[account]

    def _follow(
        self, account: str, renames: Renames, balances: Counter[str], before: date = date.max
    ) -> Iterator[tuple[Adjustment, str, str, int]]:
        """Yields each move of a balance, and leaves the last balances in `balances`."""
        dated = self.shares.get(account, {}).items()
        ahead = sorted((each for each in dated if each[0][0] < before), reverse=True)
        for adjustment, classes in renames:
            while ahead and ahead[-1][0][0] <= adjustment.cum_date:
                (_, symbol), shares = ahead.pop()
                balances[symbol] += shares
            moving = {old: balances.pop(old) for old in classes if balances[old]}
            for old, shares in moving.items():
                balances[classes[old]] += shares
                yield adjustment, old, classes[old], shares
        for (_, symbol), shares in ahead:
            balances[symbol] += shares
