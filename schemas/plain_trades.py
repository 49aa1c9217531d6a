"""A short cut for nearly all of a day's records: well-formed trades.

Dates, accounts and series recur, so each is put through the full check only the first time, and is
one shared object from then on. Whatever is at all unusual is left to `read_record`, which alone
can reject a record. tests/schemas/test_plain_trades.py holds the two to the same results.
"""

from datetime import date
from sys import intern

import orjson

from ..domain.facts import Trade
from . import limits
from .fields import read_date
from .reading import readable_text

_MOST_REMEMBERED = 1 << 18
_SIDES = {"buy": "buy", "sell": "sell"}
_EFFECTS = {"open": "open", "close": "close"}
# Seven text fields and the name "quantity". Any other field, or one given twice, adds quotes.
_QUOTES = 7 * 4 + 2


class _Names(dict[str, str]):
    def __missing__(self, text: str) -> str:
        if (name := readable_text(text)) is None:
            raise KeyError(text)
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        name = self[text] = intern(name)
        return name


class _Dates(dict[str, date]):
    def __missing__(self, text: str) -> date:
        day = read_date(text)
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        self[text] = day
        return day


_names, _dates, _new = _Names(), _Dates(), tuple.__new__


def read_plain_trade(record: bytes | None, last_day: date) -> tuple[str, Trade] | None:
    if record is None:
        return None
    try:
        event = orjson.loads(record)
        id_, quantity, day = event["id"], event["quantity"], _dates[event["date"]]
        effect, revision, quotes = None, 1, _QUOTES
        if len(event) > 8:
            if "effect" in event:
                effect, quotes = _EFFECTS[event["effect"]], quotes + 4
            if "revision" in event:
                revision, quotes = event["revision"], quotes + 2
                if type(revision) is not int or not 0 < revision <= limits.REVISION:
                    return None
        if (
            event["type"] == "trade"
            and record.count(b'"') == quotes
            and type(quantity) is int
            and 0 < quantity <= limits.CONTRACTS
            and type(id_) is str
            and 0 < len(id_) <= limits.TEXT_LENGTH
            and id_.isascii()
            and id_ == id_.strip()
            and day <= last_day
        ):
            account, series, side = (
                _names[event["account"]],
                _names[event["series"]],
                _SIDES[event["side"]],
            )
            trade = _new(
                Trade, (id_, day, account, series, side, quantity, effect, revision, False)
            )
            return _names[event["underlying"]], trade
    except (KeyError, TypeError, ValueError):
        pass
    return None
