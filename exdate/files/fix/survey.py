"""What must be known of all the logs before any one report can be read."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..dialect import Dialect
from ..source import Source
from .amendments import Amendments, Name, earlier_names, own_names
from .framing import frames
from .message import BadMessage, Fields, read_fields, type_of
from .subjects import INSTRUMENT, LEG, Tags, is_derivative, series_of
from .trades import Report, action_of, is_leg, is_strategy, legs_of, read_report

# Any longer, and the id may be another day's.
_ANSWER_MILLISECONDS = 8 * 3600 * 1000


class Survey:
    """Keeps the reports that change others or are changed, and not the rest."""

    def __init__(self, sources: Sequence[Source], dialect: Dialect) -> None:
        self._sources, self._dialect = sources, dialect
        self._rejected_at: dict[tuple[str, str], int] = {}
        self._legs: set[tuple[str, ...]] = set()
        names = set[Name]()
        for message in self._messages("AE", "AR"):
            with suppress(BadMessage):
                names.update(self._look_at(message))
        self.amendments = Amendments(self._reports(names) if names else ())

    def report(self, message: Fields) -> Report | str:
        """Or the reason for passing it over."""
        action = action_of(message)
        if action in ("pending", "rejected"):
            return f"{action} reports"
        rejected_at = self._rejected_at.get((message.get(49), message.get(571)))
        if rejected_at and 0 <= rejected_at - message.first_sent() < _ANSWER_MILLISECONDS:
            return "rejected reports"
        if not is_derivative(message):
            return "reports on other instruments"
        if is_strategy(message) and self._legs:
            if all(_leg(message, leg, LEG) in self._legs for leg in legs_of(message)):
                return "strategies whose legs are reported apart"
            raise BadMessage(
                "it is a strategy, and these logs report legs apart, but not all of its own. "
                "Give the log that has them, or read this one alone to take its legs from it"
            )
        return read_report(message, action, self._dialect.constants)

    def _look_at(self, message: Fields) -> list[Name]:
        if (action := action_of(message)) == "rejected":
            is_answer = message.get(35) == "AR"
            # A rejected cancel or replace leaves the report that it names standing.
            if is_answer or message.get(487) in ("", "0"):
                id_ = message.get(571) if is_answer else message.get(572, 571)
                self._rejected_at[message.get(56), id_] = message.first_sent()
        elif message.get(35) == "AE" and action != "pending":
            if is_leg(message):
                self._legs.add(_leg(message, message, INSTRUMENT))
            if action != "new" or message.get(572, 1126):
                report = read_report(message, action, self._dialect.constants)
                return [*own_names(report), *earlier_names(report)]
        return []

    def _reports(self, names: set[Name]) -> Iterator[Report]:
        for message in self._messages("AE"):
            with suppress(BadMessage):
                own = ("trade", message.get(1003)), ("report", message.get(571))
                if message.get(572) or not names.isdisjoint(own):
                    if isinstance(report := self.report(message), Report):
                        yield report

    def _messages(self, *types: str) -> Iterator[Fields]:
        for source in self._sources:
            for frame in frames(source, self._dialect):
                if type_of(frame) in types:
                    with suppress(BadMessage):
                        yield read_fields(frame, self._dialect)


def _leg(message: Fields, instrument: Fields, tags: Tags) -> tuple[str, ...]:
    return message.get(75, 715), *series_of(instrument, "", tags).values()
