"""What a column's heading means."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import lru_cache

from .cells import Cell, column_letter
from .synonyms import SYNONYMS
from .units import without_count, without_currency


class Kind(Enum):
    TEXT = auto()
    WORD = auto()
    """One of a few words, in any case or abbreviated."""
    INTEGER = auto()
    DECIMAL = auto()
    MONEY = auto()
    """A decimal that may have a currency."""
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
    currencies: tuple[str, ...] = ()
    """As its heading names them."""
    counted_in: str | None = None
    """`shares` or `contracts`, if its heading says."""

    def cell(self, cells: list[Cell]) -> Cell:
        return cells[self.index] if self.index < len(cells) else ""

    @property
    def label(self) -> str:
        place = f"column {column_letter(self.index)}"
        return place if self.heading == place else f"{place} ({self.heading})"


class Rank(IntEnum):
    """Of the columns that could hold one field, the highest is read."""

    SYNONYM = auto()
    OWN_NAME = auto()
    NEW = auto()
    """It says that its figure is the one after the adjustment, or at the close."""
    PROFILE = auto()
    USERS = auto()


Fields = Mapping[str, Kind]
"""The fields that a reader looks for. A name may hold `*` for any text, as `isins.*` does."""

_AGES = {
    age: re.compile(rf"(?<![a-z])({words})(?![a-z])")
    for age, words in {
        "old": "old|previous|prev|before|original|unadjusted|cum|vecchio",
        "new": "new|adjusted|adj|after|ex|nuovo|rettificato",
    }.items()
}
MOMENTS = {
    moment: re.compile(rf"(?<![a-z])({words})(?![a-z])")
    for moment, words in {
        "start": "(start|beginning).of.(the.)?day|sod|bod|opening|inizio.giornata|iniziale",
        "end": "end.of.(the.)?day|eod|closing|close.of.(business|day)|cob|at.(the.)?close"
        "|fine.giornata|chiusura|finale",
    }.items()
}
HOLDING = ("long", "short", "net", "quantity")


def spaced(heading: str) -> str:
    """`LongEOD` is `long eod`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold()


@lru_cache(maxsize=4096)
def loosely(text: str) -> str:
    """As `squeezed`, but for any script. What is all punctuation stays as it is."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold()) or text


@lru_cache(maxsize=4096)
def squeezed(text: str) -> str:
    """Without case, accents, spaces or punctuation."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).casefold())


_MEANING = {squeezed(name): field for field, names in SYNONYMS.items() for name in names.split(",")}


class Vocabulary:
    def __init__(
        self,
        fields: Fields,
        users: Mapping[str, str],
        ignored: Collection[str] = (),
        profiles: Mapping[str, str] | None = None,
        knows_others: bool = True,
    ) -> None:
        self._ignored = {typed(heading) for heading in ignored}
        self._profiles = {loosely(heading): field for heading, field in (profiles or {}).items()}
        self._knows_others = knows_others
        self.fields = fields
        # A split's `old_shares` and `new_shares` are terms, not a figure before and after.
        self._with_old = {f for f in fields if f"old_{f}" in fields and f"new_{f}" not in fields}
        self._own = {squeezed(name): name for name in fields if "*" not in name}
        self._patterns = {_pattern(name): name for name in fields if "*" in name}
        self._users = {typed(heading): field for heading, field in users.items()}

    def own_field(self, name: str) -> str | None:
        return self._own.get(squeezed(name))

    def ignores(self, heading: str) -> bool:
        if typed(heading) in self._users:
            return False
        is_known = self._knows_others or loosely(heading) in self._profiles
        return typed(heading) in self._ignored or not is_known

    def is_mapped(self, heading: str) -> bool:
        return typed(heading) in self._users or loosely(heading) in self._profiles

    def meaning(self, heading: str) -> tuple[Rank, str, Kind] | None:
        if (field := self._users.get(typed(heading))) is not None:
            return Rank.USERS, field, self.fields[field]
        if (field := self._profiles.get(loosely(heading))) is not None:
            return Rank.PROFILE, field, self.fields[field]
        for pattern, name in self._patterns.items():
            if found := pattern.fullmatch(heading):
                return Rank.OWN_NAME, name.replace("*", found[1]), self.fields[name]
        return self._by_age(heading) or self._by_moment(heading) or self._by_name(heading)

    def _by_moment(self, heading: str) -> tuple[Rank, str, Kind] | None:
        """As in "Closing Long". Beside the opening one, it is the one that is read."""
        for moment, pattern in MOMENTS.items():
            rest, times = pattern.subn("", spaced(heading))
            if times and (found := self._by_name(rest)) and found[1] in (*HOLDING, "date"):
                is_later = moment == "end" and found[1] != "date"
                return Rank.NEW if is_later else Rank.SYNONYM, found[1], found[2]
        return None

    def _by_age(self, heading: str) -> tuple[Rank, str, Kind] | None:
        """As in "New Contract Size" or "Strike (old)", where both figures are looked for."""
        words = spaced(without_currency(heading))
        for age, pattern in _AGES.items():
            rest, times = pattern.subn("", words)
            if times and (found := self._by_name(rest)) and found[1] in self._with_old:
                rank, field, kind = found
                return (rank, f"old_{field}", kind) if age == "old" else (Rank.NEW, field, kind)
        return None

    def _by_name(self, heading: str) -> tuple[Rank, str, Kind] | None:
        # A remark in brackets, or a sum's currency, does not change what the column is.
        bare = re.sub(r"[(\[].*", "", heading)
        uncounted = without_count(bare)
        for name in (heading, bare, without_currency(bare), uncounted):
            own = self.own_field(name)
            field = own or _MEANING.get(squeezed(name), "")
            kind = self.fields.get(field)
            may_have_unit = field in HOLDING if name == uncounted else kind is Kind.MONEY
            if kind and (name in (heading, bare) or may_have_unit):
                return Rank.OWN_NAME if own else Rank.SYNONYM, field, kind
        return None


def typed(heading: str) -> str:
    """As a user would type it in an option."""
    return " ".join(heading.casefold().split())


def _pattern(name: str) -> re.Pattern[str]:
    """`classes.*.class_group` is also written `Classes BZU1 class group`."""
    return re.compile("[._ ]".join(re.split("[._]", name)).replace("*", "(.{1,200})"), re.I)
