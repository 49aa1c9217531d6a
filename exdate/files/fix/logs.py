"""Logs as records, with a word on whatever was passed over or assumed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import orjson

from ...errors import UsageError
from ...schemas.batches import Note
from ..dialect import Dialect
from ..json_records import Record
from ..source import Source
from .amendments import events_of
from .framing import Frame, frames
from .message import BadMessage, Fields, read_fields, type_of
from .positions import position_events
from .subjects import is_derivative, stated_underlying, underlying_of
from .survey import Survey
from .trades import Event, is_strategy

Remark = tuple[str, str]
"""What a log has, and what follows from it."""

_FACTS = {"AE": "trade", "AP": "position"}
_OTHERS = dict.fromkeys("012345A", "session messages") | {"8": "execution reports"}
_QUOTED_BYTES = 4096
_BLIND = (
    "reports that refer to one which is not in these logs",
    "Each is matched by id, date and side with what was read before. That misses an earlier "
    "replacement, or a change of side, share or date: to be sure, give the earlier logs too.",
)
_OTHER_DAY = (
    "reports that refer to a trade of another date",
    "Each is matched by id, account, side and series. If ids restart daily, check the match.",
)
_SYMBOL = (
    "reports with no UnderlyingSymbol (311)",
    "Symbol (55) is taken for the share. If it is not, give --set underlying=NAME.",
)
_STRATEGY = (
    "strategies that are read as their legs",
    "If another log reports those legs apart, they would count twice: give the logs together.",
)
_RESTATED = ("positions that differ from an earlier report", "The one that was sent last counts.")


def for_other_files(dialect: Dialect) -> Dialect:
    """Without the options that only a log has a use for."""
    constants = {name: value for name, value in dialect.constants.items() if name != "legs"}
    ignored = [name for name in dialect.ignored if name.casefold() != "checksum"]
    return replace(dialect, constants=constants, ignored=ignored)


class Logs:
    """Those of one command, since a report in one may change a report in another."""

    def __init__(self, sources: Sequence[Source], dialect: Dialect) -> None:
        if sources and dialect.constants.get("legs") not in (None, "traded", "defined"):
            raise UsageError("--set legs must be traded or defined.")
        self._dialect, self._survey = dialect, Survey(sources, dialect)
        self._held: dict[str, tuple[int, int]] = {}

    def records(self, source: Source) -> Iterator[Record]:
        passed, counts = Counter[str](), Counter[Remark]()
        first_lines: dict[Remark, int] = {}
        for frame in frames(source, self._dialect):
            if (type_ := type_of(frame)) and type_ not in _FACTS:
                passed[_OTHERS.get(type_, "other messages")] += 1
                continue
            remarks = set[Remark]()
            try:
                events = self._events(read_fields(frame, self._dialect), type_, remarks)
            except BadMessage as error:
                problem = Note(problem=f"Invalid FIX message: {error}.")
                yield frame.line, self._remains(frame, type_), problem
                continue
            if isinstance(events, str):
                passed[events] += 1
                continue
            if sum(self._restates(each) for each in events if each["type"] == "position"):
                remarks.add(_RESTATED)
            for remark in sorted(remarks):
                counts[remark] += 1
                first_lines.setdefault(remark, frame.line)
            yield from ((frame.line, orjson.dumps(event), None) for event in events)
        if passed:
            listed = ", ".join(f"{what} ({count:,})" for what, count in passed.items())
            self._dialect.warn(f"{source.name}: passed over {listed}.")
        for (what, advice), count in counts.items():
            where = f"{count:,}, from line {first_lines[what, advice]}"
            self._dialect.warn(f"{source.name} has {what} ({where}). {advice}")

    def _events(self, message: Fields, type_: str, remarks: set[Remark]) -> list[Event] | str:
        """Or the reason for passing it over."""
        constants = self._dialect.constants
        if not type_:
            raise BadMessage("MsgType (35) is missing")
        if message.get(55) and not stated_underlying(message, constants):
            remarks.add(_SYMBOL)
        if type_ == "AP":
            if not is_derivative(message):
                return "reports on other instruments"
            if is_strategy(message):
                raise BadMessage("it is a position in a strategy, and not in a series")
            events = position_events(message, constants)
            return events or "position reports with no start or end of day"
        if isinstance(report := self._survey.report(message), str):
            return report
        effect = self._survey.amendments.effect(report)
        remarks.update([_BLIND] * effect.is_blind, [_STRATEGY] * is_strategy(message))
        remarks.update([_OTHER_DAY] * effect.is_across_days)
        return events_of(report, effect) or "repeats"

    def _restates(self, position: Event) -> bool:
        held = position["long"], position["short"]
        key = repr(position | dict.fromkeys(("long", "short", "revision")))
        return self._held.setdefault(key, held) != held

    def _remains(self, frame: Frame, type_: str) -> bytes:
        """With its share and day if they show, so that the figures which lack it are doubted."""
        text = frame.text[:_QUOTED_BYTES].decode(errors="replace").replace("\x01", "|")
        event: Event = {"type": _FACTS.get(type_), "fix": text}
        has_start = frame.text.startswith(b"8=FIX")
        with suppress(BadMessage):
            lenient = replace(self._dialect, ignored=["CheckSum"])
            message = read_fields(replace(frame, damage="") if has_start else frame, lenient)
            event["underlying"] = underlying_of(message, self._dialect.constants)
            event["date"] = message.day(75, 715)
            # The doubt ends when a good copy comes.
            if isinstance(events := self._events(message, type_, set()), list):
                event |= events[-1]
        return orjson.dumps(event)
