"""Whether a run has left every adjustment that is due complete, and free of doubt."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from ..domain.book import Book
from ..streams.engine import Engine
from .concerns import WAITING, titled
from .standing import Event, Standing


class Verdict:
    def __init__(self) -> None:
        self._published = Standing()
        self._in_window: list[Event] = []
        self._closed: dict[str, str] = {}
        self._rejected: list[tuple[str, str]] = []

    def see_outputs(self, values: Iterable[bytes]) -> None:
        """These cover the adjustments that have become final along the way."""
        self._published.apply(each for each in values if b'"adjustment"' in each[:24])

    def see_books(self, engine: Engine) -> None:
        """At the end. These cover what earlier runs left open, and this one did not touch."""
        self._in_window += open_adjustments(engine)
        self._closed |= {name: str(it.window.closed) for name, it in engine.books.by_name.items()}
        for name, book in sorted(engine.books.by_name.items()):
            self._rejected += ((name, doubt) for doubt in book.rejected_actions())

    def missed_actions(self) -> list[tuple[str, str]]:
        """Rejected announcements that no adjustment that is due has as a doubt, by underlying."""
        due = (each for _, each in self.adjustments() if self.is_due(each))
        shown = {(each["underlying"], doubt) for each in due for doubt in each.get("doubts", ())}
        return [each for each in self._rejected if each not in shown]

    def adjustments(self) -> list[tuple[str, Event]]:
        """Each with its title. Those that this run published have a `key`."""
        latest = {
            (each["underlying"], each["ex_date"], each["rulebook"]): each
            for each in (*self._in_window, *self._published.of_type("adjustment"))
        }
        return titled(latest.values())

    def is_due(self, status: Event) -> bool:
        """Not told by its `status`: a suspected duplicate is blocked from the start."""
        return str(status["cum_date"]) <= self._closed[status["underlying"]]

    def failures(self) -> int:
        due = (each for _, each in self.adjustments() if self.is_due(each))
        failed = sum(each["status"] in WAITING or bool(each.get("doubts")) for each in due)
        return failed + len(self.missed_actions())


def open_doubts(book: Book) -> Iterator[str]:
    """Of its adjustments that are not final, and of its holdings in the window and from then on."""
    for _, status in book.statuses():
        yield from status.doubts
    window = book.window
    days = (window.closed - window.final_before).days if window.final_before > date.min else 0
    for back in range(-7, days + 1):  # the sessions still open, too
        yield from book.doubts_on(window.closed - timedelta(back))
    yield from book.doubts_on(date.max)


def open_adjustments(engine: Engine) -> Iterator[Event]:
    """Those that are not final."""
    for underlying, book in engine.books.by_name.items():
        for ex_date, status in book.statuses():
            yield status._asdict() | {"underlying": underlying, "ex_date": ex_date.isoformat()}
