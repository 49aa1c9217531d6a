"""Every way that a date or a number can be read, so that a whole file can decide between them."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Generic, TypeVar

from ...domain.rules.rounding import EXACT
from ...errors import UsageError
from ...schemas.complaints import quoted
from .units import split_cell, without_count

T = TypeVar("T")
DATE_ORDERS = ("dmy", "mdy", "ymd")
_LONGEST = 80
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
)
_MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in (3, 4, len(name))
}
_TIME = re.compile(
    r"(?:[,;]?[t ;] *(?P<hour>\d{1,2})[:.]|; ?(?P<padded>\d\d))(?P<minute>\d\d)"
    r"([:.]?\d\d([.,]\d+)?)? ?(?P<half>[ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_PARTS = re.compile(
    r"([a-z]+|\d+)(?:st|nd|rd|th)?[-/., ]+([a-z]+|\d+)(?:st|nd|rd|th)?[-/., ]+(\d+)", re.A
)
_EXCEL_EPOCH, _EXCEL_DAYS = date(1899, 12, 30), range(32874, 73051)  # 1990 to 2099
_NUMBERS = {
    mark: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{other} '’])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}](?P<decimals>\d*))?(?P<exponent>e[+-]?\d{{1,2}})?",
        re.A,
    )
    for mark, other in (".,", ",.")
}


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=4096)
def date_readings(text: str) -> Mapping[str, date]:
    """By date order. One that is spelled beyond doubt has the same reading in every order."""
    # What is booked on one day "as of" another happened on the other.
    text = _WEEKDAY.sub("", _TIME.sub("", _plain(text[:_LONGEST]).rpartition(" as of ")[2]))
    if re.fullmatch(r"\d{5}(\.\d+)?", text, re.A) and int(text[:5]) in _EXCEL_DAYS:
        return dict.fromkeys(DATE_ORDERS, _EXCEL_EPOCH + timedelta(int(text[:5])))
    found = re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text, re.A) or _PARTS.fullmatch(text)
    if found is None:
        return {}
    first, second, _ = parts = found.groups()
    if len(first) == 4 and first.isdigit():
        sure = "ymd"
    else:
        sure = "mdy" if first in _MONTHS else "dmy" if second in _MONTHS else ""
    # 22-10-14 is written year first often enough; 14/10/22 is not.
    year_may_lead = "-" in text and len(parts[2]) == 2
    readings = {}
    for order in DATE_ORDERS if sure or year_may_lead else ("dmy", "mdy"):
        named = dict(zip(sure or order, parts, strict=True))
        with suppress(ValueError, OverflowError):
            if len(named["y"]) in (2, 4):
                year = int(named["y"]) + (2000 if len(named["y"]) == 2 else 0)
                readings[order] = date(
                    year, _MONTHS.get(named["m"]) or int(named["m"]), int(named["d"])
                )
    return readings


@lru_cache(maxsize=4096)
def minute_in(text: str) -> str:
    """`HH:MM`, if the text ends in a time. A spreadsheet drops the seconds when it saves."""
    if (found := _TIME.search(" " + _plain(text[:_LONGEST]))) is None:
        return ""
    hour = int(found["hour"] or found["padded"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "pm")
    return f"{hour:02}:{found['minute']}" if hour or found["minute"] != "00" else ""


@lru_cache(maxsize=1 << 16)
def number_readings(text: str) -> Mapping[str, Decimal]:
    """By decimal mark."""
    if len(text) > _LONGEST:
        return {}
    text, sign = split_cell(without_count(text))[0].casefold(), ""
    if text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1], "-"
    elif text.startswith(("-", "+")):
        text, sign = text[1:], text[0]
    elif text.endswith("-"):
        text, sign = text[:-1], "-"
    readings = {}
    for mark, pattern in _NUMBERS.items():
        found = pattern.fullmatch(text)
        if found and (found["whole"] or found["decimals"]):
            whole = re.sub(r"\D", "", found["whole"])
            readings[mark] = Decimal(
                f"{sign}0{whole}.{found['decimals'] or ''}{found['exponent'] or ''}"
            )
    return readings


def percent_readings(text: str) -> Mapping[str, Decimal]:
    if not text.endswith("%"):
        return number_readings(text)
    return {mark: each.scaleb(-2, EXACT) for mark, each in number_readings(text[:-1]).items()}


@dataclass(slots=True)
class Poll(Generic[T]):
    """Each value of a file votes for the conventions that it can be read under."""

    what: str
    option: str
    choices: Mapping[str, str]
    """Each convention, and how the option spells it."""
    ruled_out: dict[str, str] = field(default_factory=dict)
    doubts: dict[frozenset[tuple[str, str]], str] = field(default_factory=dict)

    def vote(self, text: str, readings: Mapping[str, T], where: Callable[[], str]) -> None:
        if len(readings) == len(self.choices) and len(set(readings.values())) == 1:
            return
        for choice in (
            self.choices.keys() - readings.keys() - self.ruled_out.keys() if readings else ()
        ):
            self.ruled_out[choice] = f"{quoted(text)} ({where()})"
        differing = frozenset(
            (a, b) for a in readings for b in readings if readings[a] != readings[b]
        )
        if differing and differing not in self.doubts:
            self.doubts[differing] = f"{quoted(text)} ({where()})"

    def decide(self) -> str:
        left = [choice for choice in self.choices if choice not in self.ruled_out]
        if not left:
            clash = " and ".join(dict.fromkeys(self.ruled_out.values()))
            raise UsageError(
                f"The {self.what} differs within one file: {clash}. "
                f"Correct one, or give {self.option}."
            )
        for pairs, value in self.doubts.items():
            if any(a in left and b in left for a, b in pairs):
                options = " or ".join(f"{self.option} {self.choices[each]}" for each in left)
                raise UsageError(
                    f"Cannot tell the {self.what} of {value}. Say which with {options}."
                )
        return left[0]
