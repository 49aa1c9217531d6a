"""What a column's heading means."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache


class Kind(Enum):
    TEXT = auto()
    WORD = auto()
    """One of a few words, in any case or abbreviated."""
    INTEGER = auto()
    DECIMAL = auto()
    FRACTION = auto()
    """A decimal, or a percentage."""
    DATE = auto()
    FLAG = auto()
    JSON = auto()


@dataclass(frozen=True, slots=True)
class Column:
    index: int
    heading: str
    field: str
    kind: Kind


Fields = Mapping[str, Kind]
"""The fields that a reader looks for. A name may hold `*` for any text, as `isins.*` does."""

_SYNONYMS = {
    "type": "record type, fact type, event type, tipo",
    "underlying": "underlying symbol, underlying code, ticker, sottostante",
    "id": "trade id, trade number, trade no, trade ref, deal id, exec id, reference, ref",
    "date": "trade date, business date, position date, price date, as of, data",
    "account": "acct, acc, account id, account code, account number, account no, conto",
    "series": "series id, isin, isin code, instrument, instrument id, contract, serie",
    "side": "buy sell, b s, direction, segno",
    "quantity": "qty, contracts, volume, quantita",
    "effect": "open close, o c, position effect",
    "long": "long qty, long quantity, long position, lunghe",
    "short": "short qty, short quantity, short position, corte",
    "price": "settlement price, closing price, last price, px, prezzo",
    "class": "class symbol, classe",
    "kind": "call put, put call, c p, option type, instrument type, action",
    "expiry": "expiry date, expiration, expiration date, maturity, maturity date, scadenza",
    "lot": "lot size, contract size, multiplier, lotto",
    "strike": "strike price, exercise price, prezzo di esercizio",
    "name": "series name",
    "currency": "ccy, valuta, divisa",
    "listed": "listing date, first trading day",
    "ex_date": "effective date, data ex",
    "k": "k factor, coefficient, r factor",
    "revision": "rev",
    "cancelled": "canceled",
    "amount": "cash, cash amount, differential, importo",
}


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())


_MEANING = {
    squeezed(name): field for field, names in _SYNONYMS.items() for name in names.split(",")
}


class Vocabulary:
    def __init__(self, fields: Fields, users: Mapping[str, str]) -> None:
        self.fields = fields
        self._own = {squeezed(name): name for name in fields if "*" not in name}
        self._patterns = {_pattern(name): name for name in fields if "*" in name}
        self._users = {heading.strip().casefold(): field for heading, field in users.items()}

    def own_field(self, name: str) -> str | None:
        return self._own.get(squeezed(name))

    def meaning(self, heading: str) -> tuple[int, str, Kind] | None:
        """With a rank: the user's word beats the contract's name, which beats a synonym."""
        if (field := self._users.get(heading.casefold())) is not None:
            return 3, field, self.fields[field]
        for pattern, name in self._patterns.items():
            if found := pattern.fullmatch(heading):
                return 2, name.replace("*", found[1]), self.fields[name]
        # A unit in brackets, as in "Strike (EUR)", does not change what the column is.
        for name in (heading, re.sub(r"[(\[].*", "", heading)):
            if (field := self.own_field(name)) is not None:
                return 2, field, self.fields[field]
            if (field := _MEANING.get(squeezed(name))) in self.fields and field:
                return 1, field, self.fields[field]
        return None


def _pattern(name: str) -> re.Pattern[str]:
    """`classes.*.class_group` is also written `Classes BZU1 class group`."""
    return re.compile("[._ ]".join(re.split("[._]", name)).replace("*", "(.{1,200})"), re.I)
