"""Which facts a book turns away because they come too late, or are too many."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Protocol

from ..facts import (
    LISTING,
    MOVEMENTS,
    Alias,
    Announcement,
    Cancellation,
    Dismissal,
    Fact,
    FairValue,
    Price,
    Refused,
    Series,
    describe,
)
from ..finality import IN_LIEU_DAYS
from ..handover import Watching
from ..rules.policy import Policy
from .memory import Memory

# These keep the outputs that list announcements or classes well inside one Kafka record.
MOST_ANNOUNCEMENTS = 250
MOST_CLASSES = 500
WAY_BACK = " To change the past, run exdate reopen, and send it again."


class Planned(Protocol):
    def is_echo(self, series_id: str) -> bool: ...

    def has_cum_date(self, day: date) -> bool: ...


class Admission:
    def __init__(
        self,
        memory: Memory,
        policy: Policy,
        timeline: Planned,
        is_listing: Callable[[Series], bool],
    ) -> None:
        self._is_listing = is_listing
        self._memory, self._policy, self._timeline = memory, policy, timeline
        self.recount()

    def recount(self) -> None:
        series = self._memory.register.standing("series", Series)
        self._classes = Counter((each.symbol, each.version) for each in series)

    def check(self, fact: Fact) -> None:
        register = self._memory.register
        if isinstance(fact, Series) and self._memory.history.last_cum_date and not fact.listed:
            if self._is_listing(fact):
                return  # it changes no terms, so it cannot be too late
        if isinstance(fact, Announcement) and self._prices_a_legs_fraction(fact):
            return
        self._check_date(fact, fact)
        before = register.last_in_full(fact.type, fact.identity)
        latest = register.get(fact.type, fact.identity)
        if latest is None and fact.type in MOVEMENTS:
            self._check_not_forgotten(fact)
        if latest is not None and fact.revision <= latest.revision:
            return  # it changes nothing that stands
        if register.namesakes and before is not None:
            self._check_which_is_meant(fact, before)
        if isinstance(before, Announcement):
            self._check_not_run(fact, before)
        elif before is not None:
            self._check_date(fact, before)
        if isinstance(before, Series) and before.id in self._memory.pasts:
            if fact.cancelled or (isinstance(fact, Series) and fact.kind != before.kind):
                raise too_late(fact, "some of the facts that name it have left the window.")
        if isinstance(fact, Announcement) and latest is None:
            self._check_room_for_announcement()
        if isinstance(fact, Series) and not self._classes[fact.symbol, fact.version]:
            if len(+self._classes) >= MOST_CLASSES:
                raise Refused("too_large", f"An underlying may have {MOST_CLASSES} classes.")

    def count(self, fact: Fact | None, sign: int) -> None:
        if isinstance(fact, Series) and not fact.cancelled:
            self._classes[fact.symbol, fact.version] += sign

    def cum_date(self, announcement: Announcement) -> date:
        rulebook = self._policy.rulebook(announcement.rulebook, announcement.ex_date)
        return rulebook.cum_date(announcement.ex_date)

    def _prices_a_legs_fraction(self, fact: Announcement) -> bool:
        """This share's window does not wait for it, but that of a basket with the share does."""
        memory = self._memory
        is_recent = (memory.window.closed - fact.ex_date).days <= IN_LIEU_DAYS
        if not (fact.cash_in_lieu_price and is_recent and memory.inheritance.of(Watching)):
            return False
        known = memory.register.get("announcement", fact.id)
        return known is not None and known == replace(
            fact, revision=known.revision, cash_in_lieu_price=None
        )

    def _check_date(self, fact: Fact, dated: Fact) -> None:
        """`dated` is the fact itself, or the revision that it would replace."""
        window = self._memory.window
        if isinstance(dated, Cancellation | Alias | Dismissal | FairValue):
            return
        if isinstance(dated, Price) and self._timeline.has_cum_date(dated.date):
            return  # a new calendar can move a cum date behind the window
        if isinstance(dated, Announcement):
            if self._is_planned(dated):
                return
            what, day, oldest = "cum date", self.cum_date(dated), window.final_before
        elif isinstance(dated, Series):
            self._check_listing(fact, dated)
            what, day, oldest = "expiry", dated.expiry, window.final_before
        else:
            oldest = window.final_before if isinstance(dated, Price) else window.horizon
            what, day = "date", dated.date
        if day < oldest:
            raise self._before_window(fact, dated, f"{what} is {day}", oldest)

    def _check_not_forgotten(self, fact: Fact) -> None:
        forgotten = self._memory.forgotten
        is_bare = isinstance(fact, Cancellation)
        if is_bare or (fact.revision > 1 and forgotten.is_selective):
            if isinstance(fact.identity, str) and forgotten.may_have(fact.type, fact.identity):
                raise too_late(fact, "it revises one that has left the window.")

    def _check_which_is_meant(self, fact: Fact, before: Fact) -> None:
        """A reopening can bring two facts that had the same id into one window."""
        earlier = self._memory.register.namesakes.get((fact.type, str(fact.identity)))
        if earlier and getattr(fact, "date", None) != (day := getattr(before, "date", None)):
            raise Refused(
                "conflict",
                f"There is a {describe(fact)} of {day}, and another of {earlier}. Only the later "
                "can be revised, in full and under its own date. Put the earlier right with an "
                "opposite one, under a new id.",
            )

    def _check_not_run(self, fact: Fact, before: Announcement) -> None:
        """One that never ran may be given a new date, however old it is."""
        final = self._memory.history.announcements.get(before.id)
        if final is not None and (final.ran or final.revision == before.revision):
            if final.ran or isinstance(fact, Cancellation):
                said = f"cum date is {self.cum_date(before)}"
                raise self._before_window(fact, before, said, self._memory.window.final_before)

    def _is_planned(self, announcement: Announcement) -> bool:
        known = self._memory.register.get("announcement", announcement.id)
        return (
            isinstance(known, Announcement)
            and known.ex_date == announcement.ex_date
            and known.id not in self._memory.history.announcements
        )

    def _before_window(self, fact: Fact, dated: Fact, said: str, oldest: date) -> Refused:
        whose = "its" if dated is fact else "its earlier revision's"
        return too_late(
            fact,
            f"{whose} {said}. Sessions are closed through {self._memory.window.closed}, "
            f"and nothing before {oldest} can change any more.",
        )

    def _check_listing(self, fact: Fact, series: Series) -> None:
        cum_date = self._memory.history.last_cum_date
        if (
            cum_date
            and (series.listed or date.min) <= cum_date
            and not (LISTING in series.id or self._timeline.is_echo(series.id))
        ):
            raise too_late(
                fact,
                f"it would change the adjustment at the close of {cum_date}, which is final. "
                'If the series was listed after that day, send it with "listed".',
            )

    def _check_room_for_announcement(self) -> None:
        known = self._memory.register.latest["announcement"].values()
        since = self._memory.window.final_before
        count = sum(not isinstance(each, Announcement) or each.ex_date > since for each in known)
        if count >= MOST_ANNOUNCEMENTS:
            raise Refused(
                "too_large",
                f"An underlying may have {MOST_ANNOUNCEMENTS} announcements in the window.",
            )


def too_late(fact: Fact, why: str) -> Refused:
    return Refused("too_late", f"Too late for {describe(fact)}: {why}{WAY_BACK}")
