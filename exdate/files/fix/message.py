"""A message's fields, checked against its length and its sum."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import TypeVar

from ...schemas.complaints import quoted
from ...schemas.fields import read_decimal
from ..dialect import Dialect
from .framing import Frame, is_wide

T = TypeVar("T")

_NAMES = {
    1: "Account", 32: "LastQty", 52: "SendingTime", 54: "Side", 75: "TradeDate",
    77: "PositionEffect", 122: "OrigSendingTime", 150: "ExecType", 200: "MaturityMonthYear",
    201: "PutOrCall", 202: "StrikePrice", 311: "UnderlyingSymbol", 453: "NoPartyIDs",
    487: "TradeReportTransType", 541: "MaturityDate", 552: "NoSides", 555: "NoLegs",
    571: "TradeReportID", 623: "LegRatioQty", 624: "LegSide", 687: "LegQty", 702: "NoPositions",
    704: "LongQty", 705: "ShortQty", 715: "ClearingBusinessDate", 856: "TradeReportType",
    1009: "SideLastQty", 1418: "LegLastQty",
}  # fmt: skip
# Each gives the length of the next field, which may hold separators.
_LENGTHS = {90, 93, 95, 212, 348, 350, 352, 354, 356, 358, 360, 362, 364, 445, 618, 621, 1184}
_TIME = re.compile(r"\d{8}-\d\d:\d\d:\d\d(\.\d+)?").fullmatch
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class BadMessage(Exception):
    """Its text is the cause."""


def named(tag: int) -> str:
    return f"{_NAMES.get(tag, 'tag')} ({tag})"


@dataclass(frozen=True, slots=True)
class Fields:
    """A message, or one entry of a repeating group."""

    values: dict[int, list[str]]
    pairs: list[tuple[int, str]]

    @classmethod
    def of(cls, pairs: list[tuple[int, str]]) -> "Fields":
        values: dict[int, list[str]] = {}
        for tag, value in pairs:
            values.setdefault(tag, []).append(value)
        return cls(values, pairs)

    def get(self, *tags: int) -> str:
        """The first of them that has a value."""
        for tag in tags:
            if values := self.values.get(tag):
                if len(values) > 1 and len(set(values)) > 1:
                    raise BadMessage(f"{named(tag)} is given more than once, and differs")
                if values[0] not in ("", "[N/A]"):
                    return values[0]
        return ""

    def need(self, *tags: int) -> tuple[int, str]:
        for tag in tags:
            if value := self.get(tag):
                return tag, value
        raise BadMessage(f"{named(tags[0])} is missing")

    def choice(self, tag: int, meanings: Mapping[str, T]) -> T:
        if (value := self.get(tag)) not in meanings:
            self.need(tag)
            known = ", ".join(filter(None, meanings))
            raise BadMessage(f"{named(tag)} must be one of {known} (got {quoted(value)})")
        return meanings[value]

    def whole(self, *tags: int) -> int:
        tag, value = self.need(*tags)
        with suppress(ValueError):
            if (number := read_decimal(value)) >= 0 and number == int(number):
                return int(number)
        raise BadMessage(f"{named(tag)} must be a whole number, 0 or more (got {quoted(value)})")

    def day(self, *tags: int) -> str:
        tag, value = self.need(*tags)
        with suppress(ValueError):
            if len(value) == 8 and value.isdigit():
                return date.fromisoformat(value).isoformat()
        raise BadMessage(f"{named(tag)} must be a date written as YYYYMMDD (got {quoted(value)})")

    def first_sent(self) -> int:
        """In milliseconds. A resend keeps it."""
        tag, value = self.need(122, 52) if self.get(122) else self.need(52)
        with suppress(ValueError):
            if _TIME(value):
                since = datetime.fromisoformat(f"{value[:8]}T{value[9:]}Z") - _EPOCH
                return since // timedelta(milliseconds=1)
        raise BadMessage(f"{named(tag)} must be like 20221014-09:30:00 (got {quoted(value)})")

    def group(self, count: int, *openers: int) -> list["Fields"]:
        """The last entry runs to the end, so ask an entry only for its group's own tags."""
        if count not in self.values:
            return []
        tags = [tag for tag, _ in self.pairs]
        after = range(tags.index(count), len(tags))
        opener = next((tags[at] for at in after if tags[at] in openers), None)
        starts = [at for at in after if tags[at] == opener]
        if len(starts) != (said := self.whole(count)):
            raise BadMessage(f"{named(count)} is {said}, but {len(starts)} follow")
        return [Fields.of(self.pairs[a:b]) for a, b in pairwise([*starts, len(tags)])]


def type_of(frame: Frame) -> str:
    """Nothing if the damage hides it."""
    rest = frame.text.partition(frame.separator + b"35=")[2]
    type_, ends, _ = rest.partition(frame.separator)
    return type_.decode() if ends and type_.isalnum() and len(type_) <= 4 else ""


def read_fields(frame: Frame, dialect: Dialect) -> Fields:
    if frame.damage:
        raise BadMessage(frame.damage)
    parts = _split(frame)
    if "checksum" not in map(str.casefold, dialect.ignored):
        _check(parts, frame)
    encoding = dialect.encoding if dialect.encoding and not is_wide(dialect.encoding) else "utf-8"
    split = (part.partition(b"=") for part in parts)
    return Fields.of([(int(tag), _decode(value, encoding).strip()) for tag, _, value in split])


def _split(frame: Frame) -> list[bytes]:
    parts, owed, length = list[bytes](), 0, 0
    for piece in frame.text.split(frame.separator):
        tag, equals, value = piece.partition(b"=")
        if owed > 0 or not (equals and tag.isdigit() and len(tag) < 10):
            # The separator was part of a value.
            parts[-1] += frame.separator + piece
            owed -= len(piece) + 1
        else:
            parts.append(piece)
            owed = length - len(value)
            length = (
                int(value) if int(tag) in _LENGTHS and value.isdigit() and value[9:] == b"" else 0
            )
    return parts


def _check(parts: list[bytes], frame: Frame) -> None:
    """A logger replaces SOH after the sum is taken; a few writers sum their own separator."""
    length, total = (part.partition(b"=")[2] for part in (parts[min(1, len(parts) - 1)], parts[-1]))
    problems = []
    for separator in b"\x01", frame.separator:
        actual = sum(len(part) + len(separator) for part in parts[2:-1])
        summed = b"%03d" % (sum(separator.join(parts[:-1]) + separator) % 256)
        if length.lstrip(b"0") != b"%d" % actual:
            said = quoted(length.decode("latin-1"))
            problems.append(f"BodyLength (9) is {said}, but the body has {actual} bytes")
        elif total != summed:
            said = quoted(total.decode("latin-1"))
            problems.append(f"CheckSum (10) is {said}, but the bytes give {summed.decode()}")
        else:
            return
    raise BadMessage(f"{problems[0]}. If the log was edited on purpose, give --ignore CheckSum")


def _decode(value: bytes, encoding: str) -> str:
    try:
        return value.decode(encoding)
    except UnicodeError:
        return value.decode("latin-1")  # the standard's own
