"""What became final under format 1, which did not record it.

That release held the window back for a blocked adjustment, and for nothing else. Its outputs say
which were blocked, but not at which record of an entry. So within an entry any doubt holds the
window, and at its end the last close is looked at again.
"""

from collections.abc import Iterable, Sequence

from ...domain.book import Book
from ...domain.facts import Fact
from ...domain.finality import Finality, held_back
from ...domain.publications import Section
from ...schemas.keys import spell_key
from ...schemas.revisions import Event, parsed
from .told import Told, outline


class UnrecordedFinality:
    def __init__(self, told: Told) -> None:
        self._told = told
        self._passed_through: list[Event] = []
        """Each status that was blocked at the start of this entry, or during it."""
        self._just_closed: set[str] = set()

    def start_entry(self, outputs: Sequence[bytes], is_unrecorded: bool) -> None:
        if is_unrecorded:
            stood = [each for by_key in self._told.statuses.values() for each in by_key.values()]
            new = (parsed(each) for each in outputs if each.startswith(b'{"type":"adjustment"'))
            self._passed_through = [each for each in [*stood, *new] if each["status"] == "blocked"]

    def see_fact(self, underlying: str, fact: Fact) -> None:
        if self._just_closed and fact.type in ("announcement", "price"):
            self._just_closed.discard(underlying)

    def end_entry(self) -> Iterable[str]:
        """The books to decide again, since they stand as they did at their last close."""
        held = {each["underlying"] for each in self._passed_through}
        again, self._passed_through, self._just_closed = held & self._just_closed, [], set()
        return sorted(again)

    def decide(self, underlying: str, book: Book) -> Finality:
        self._just_closed.add(underlying)
        blocked = [each for each in self._passed_through if each["underlying"] == underlying]
        blocked += filter(self._holds, self._told.statuses[underlying].values())
        horizon = book.due_finality().horizon
        dates = ((each.cum_date, each.ex_date, True) for each in map(outline, blocked))
        return Finality(horizon, held_back(horizon, dates))

    def _holds(self, status: Event) -> bool:
        """One that was blocked only as a suspected duplicate held nothing."""
        underlying, told = status["underlying"], outline(status)
        alerts = (
            Section("alert", told.ex_date, ("suspected_duplicate", id_))
            for id_ in told.announcements
        )
        suspected = all(self._told.stands(underlying, spell_key(underlying, a)) for a in alerts)
        return status["status"] == "blocked" and not suspected
