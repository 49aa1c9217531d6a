"""Unknown fields are ignored, unless one seems to be a known field, misspelled."""

import re
from collections.abc import Set
from functools import lru_cache

from .complaints import quoted

_LONGEST = 40
_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+").findall
_OTHER_NAMES = {
    "cancelled": {"cancel", "canceled", "cancellation", "iscancelled", "iscanceled"},
    "revision": {"rev"},
    "effect": {"openclose", "positioneffect"},
    # Without one of these a fact is about the share, or every share or account.
    "series": {"seriesid", "seriesname", "isin", "symbol", "instrument", "contract"},
    "underlying": {"ticker", "symbol", "share", "underlyingid", "underlyingsymbol"},
    "account": {"acct", "accountid", "accountno", "accountnumber", "accountname", "book"},
}


def near_miss(unknown: Set[str], lacking: frozenset[str]) -> str | None:
    for name in sorted(unknown):
        if len(name) <= _LONGEST and (meant := _meant(name, lacking)):
            shown = quoted(name).strip("'")
            return f"{shown}: is not a known field, but is like {meant}. Correct or remove it"
    return None


@lru_cache(maxsize=4096)
def _meant(name: str, lacking: frozenset[str]) -> str | None:
    plain = "".join(_WORDS(name)).lower()
    for field in sorted(lacking):
        if plain in _OTHER_NAMES.get(field, ()) or _is_one_slip(plain, field.replace("_", "")):
            return field
    return None


def _is_one_slip(typed: str, meant: str) -> bool:
    """A letter added, dropped or changed, or two swapped. Short names must be the same."""
    if typed == meant or len(meant) < 4:
        return typed == meant
    same = next((n for n, (a, b) in enumerate(zip(typed, meant, strict=False)) if a != b), None)
    if same is None:
        return abs(len(typed) - len(meant)) == 1
    typed, meant = typed[same:], meant[same:]
    return meant in (typed[1:], meant[0] + typed, meant[0] + typed[1:], typed[1::-1] + typed[2:])
