"""Which venues an announcement is for, and so which announcements make one adjustment."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ..facts import Announcement
from .policy import Policy


class Listed(NamedTuple):
    """All that planning needs to know of a series."""

    rulebook: str | None
    currency: str | None
    expiry: date
    symbol: str
    lot: Decimal
    """As it was first listed."""
    legs: frozenset[str]
    """The shares in its basket."""
    since: date = date.min
    """When it was listed, or came from another share."""
    is_future: bool = False


class Place(NamedTuple):
    ex_date: date
    venue: str


@dataclass(frozen=True, slots=True)
class Lanes:
    policy: Policy
    listings: Collection[Listed]

    def group(self, announcements: Iterable[Announcement]) -> dict[Place, list[Announcement]]:
        """In date order, with the default venue first."""
        by_id = sorted(announcements, key=lambda each: each.id)
        groups: defaultdict[Place, list[Announcement]] = defaultdict(list)
        for each in by_id:
            for venue in [each.rulebook] if each.rulebook else self._venues_for(each, by_id):
                groups[Place(self._ex_date(each, venue), venue)].append(each)
        default = self.policy.default_rulebook
        places = sorted(groups, key=lambda at: (at.ex_date, at.venue != default, at.venue))
        standing = [at for at in places if not all(each.cancelled for each in groups[at])]
        for at in places:
            # A share is not on two venues just because a cancelled announcement named another.
            if at not in standing and at.venue not in self.venues(at.ex_date):
                host = next(one for one in [*standing, *places] if one.ex_date == at.ex_date)
                if host != at:
                    groups[host] += groups.pop(at)
        return {at: groups[at] for at in places if at in groups}

    def venues(self, day: date) -> set[str | None]:
        """Of the series that an adjustment then would concern. None is for those that name none."""
        return {each.rulebook for each in self._live(day)}

    def venues_outliving(self, cum_date: date) -> set[str | None]:
        return {each.rulebook for each in self.listings if each.since <= cum_date < each.expiry}

    def currencies(self, place: Place) -> list[str]:
        live = self._live(place.ex_date)
        usual = self.policy.rulebook(place.venue, place.ex_date).currency
        return sorted({e.currency or usual for e in live if e.rulebook in (None, place.venue)})

    def largest_lot(self, place: Place) -> Decimal:
        live = (each for each in self._live(place.ex_date) if each.rulebook in (None, place.venue))
        return max((each.lot for each in live), default=Decimal(0))

    def _live(self, day: date) -> Iterable[Listed]:
        if not self.listings:
            return ()
        cum_date = self.policy.earliest_cum_date(day)
        undelivered = self.policy.oldest_undelivered(cum_date)
        return (each for each in self.listings if each.expiry >= undelivered and each.since <= day)

    def _venues_for(self, general: Announcement, all_: Sequence[Announcement]) -> set[str]:
        listed = self.venues(general.ex_date)
        announced = {
            each.rulebook
            for each in all_
            if each.rulebook
            and not each.cancelled
            and self._ex_date(each, each.rulebook) == self._ex_date(general, each.rulebook)
        }
        if not announced and (None in listed or not listed):
            announced = {self.policy.default_rulebook}
        return announced | {venue for venue in listed if venue}

    def _ex_date(self, announcement: Announcement, venue: str) -> date:
        return self.policy.rulebook(venue, announcement.ex_date).ex_date(announcement.ex_date)
