"""What the manual says of each venue, for ex dates before November 2025."""

from collections.abc import Callable
from typing import NamedTuple

from tests.model.arithmetic import is_target_day, is_trading_day, shift


class Venue(NamedTuple):
    name: str
    country: str
    is_open: Callable[[str], bool]
    k_decimals: int
    strike_decimals: int
    lot_decimals: int
    pays_cash: bool
    renames: bool

    def cum(self, ex):
        return shift(ex, -1, self.is_open)


def _eurex_is_open(day):
    return is_target_day(day) and day[5:] not in ("12-24", "12-31")


IDEM = Venue("idem", "IT", is_trading_day, 6, 4, 0, pays_cash=True, renames=True)
EUREX = Venue("eurex", "DE", _eurex_is_open, 8, 2, 4, pays_cash=False, renames=False)
FUTURE_DECIMALS = 4
