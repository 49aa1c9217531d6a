"""The adjustments in the window, as last planned, and what the announcements say of names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

from ..facts import Alias, Announcement, Price, Series
from ..finality import PublishedAdjustment
from ..handover import Announced, LegAction, Renamed
from ..outputs import Status
from ..rules.adjustment import Adjustment, Departure
from ..rules.as_published import pinned
from ..rules.calendar import ONE_DAY
from ..rules.lanes import Lanes, Listed
from ..rules.legs import Legs
from ..rules.planner import Earlier, Planner
from ..rules.policy import Policy
from ..rules.terms import Merger, Rename
from ..state.memory import Memory
from .listed import all_listed
from .newcomers import Newcomers

_TWIN_REACH = timedelta(days=120)
"""How far before the window to look for a suspected duplicate's twin."""
_CORRECTED_BY = timedelta(days=7)


class NewIsin(NamedTuple):
    old: str
    ex_date: date


@dataclass(frozen=True, slots=True)
class Names:
    aliases: dict[str, list[str]] = field(default_factory=dict)
    """By the name that they stand for: from `alias` facts, and from actions that adjust nothing."""
    new_isins: dict[str, NewIsin] = field(default_factory=dict)
    """Those that adjusted series were given."""
    former_ex_dates: tuple[date, ...] = ()
    related_shares: frozenset[str] = frozenset()
    once_related_shares: frozenset[str] = frozenset()
    """By any revision, standing or not."""


@dataclass(frozen=True, slots=True)
class _LegPrices:
    """The circumstances of another share's actions."""

    prices: dict[date, Price]

    def share_price(self, day: date) -> Price | None:
        return self.prices.get(day)

    def took_place(self, since: date, before: date) -> bool:
        return False

    def is_another_series(self, isin: str, old: str, cum_date: date) -> bool:
        return False


class Timeline:
    def __init__(self, underlying: str, memory: Memory) -> None:
        self._underlying, self._memory = underlying, memory
        self.adjustments: Sequence[Adjustment] = []
        self.ran: Sequence[Adjustment] = []
        self.names = Names()
        self.departures: Sequence[Departure] = []
        """Each rename or merger that has run, final or not."""
        self.renames: set[tuple[date, str]] = set()
        """Each ticker that it takes, with the ex date, whether or not that has come."""
        self.newcomers = Newcomers(underlying)
        self.passed_on: Sequence[tuple[Announced, Departure]] = []
        """Announcements from after a rename."""
        self.revisions: dict[str, int] = {}
        """Of each announcement, its own or passed on to it."""
        self.adjusted_through = date.min
        """The last cum date of the adjustments that have run."""
        self.pins: Sequence[PublishedAdjustment] = ()
        """About to become final, as an earlier release published them."""
        self.leg_shares: set[str] = set()
        """The other shares in its baskets."""
        self.listings: set[Listed] = set()
        self.watched: set[str] = set()
        """Names whose facts the plan depends on. `@` stands for any adjusted id."""

    def __iter__(self) -> Iterator[Adjustment]:
        return iter(self.adjustments)

    def state(self) -> tuple[object, ...]:
        """All that lineages depend on."""
        tickers = self.departures, self.newcomers, self.passed_on
        return self.ran, self.names, tickers, self.leg_shares

    def replan(self, policy: Policy) -> None:
        memory, history = self._memory, self._memory.history
        known = list(self._announcements())
        open_ = [each for each in known if not self._final(each.announcement)]
        final = [each.announcement for each in known if self._final(each.announcement)]
        earlier: list[Earlier] = [
            (ex_date, each.rulebook, each)
            for each in final
            if (ex_date := history.announcements[each.id].ex_date) and not each.cancelled
            if memory.window.final_before - ex_date < _TWIN_REACH
        ]
        self.listings, self.watched = all_listed(memory), set()
        lanes = Lanes(policy, self.listings)
        planner = Planner(policy, memory.window.closed, lanes, self, frozenset(history.isins))
        planned = planner.plan((each.announcement for each in open_), earlier)
        self._note_departures(planned)
        renamed = ((key[0], each.since) for key, each in memory.inheritance.of(Renamed).items())
        self.newcomers = Newcomers(self._underlying, frozenset(renamed))
        takes_effect = {id_: each.ex_date for each in planned for id_ in each.members}
        heirs = ((one, self._renamed_before(one, takes_effect[one[0].id])) for one in open_)
        self.passed_on = [(one, gone) for one, gone in heirs if gone]
        if self.passed_on:
            leaving = {one.announcement.id for one, _ in self.passed_on}
            staying = (one.announcement for one in open_ if one.announcement.id not in leaving)
            planned = planner.plan(staying, earlier)
        self.revisions = {each.announcement.id: each.announcement.revision for each in known}
        legs = Legs(self._underlying, self.listings, partial(self._plan_leg, planner))
        self.adjustments, self.leg_shares = pinned(legs.through(planned), self.pins), legs.watched
        self._note_departures(self.adjustments)
        self.renames = set(self._renames(known))
        self.ran = [each for each in self if each.runs]
        self.adjusted_through = max((each.cum_date for each in self.ran), default=date.min)
        self.names = self._names(policy, known, final)

    def has_cum_date(self, day: date) -> bool:
        return any(each.cum_date == day for each in self)

    def is_echo(self, series_id: str) -> bool:
        """Whether this id belongs to an adjusted series, as in the exchange's list next morning."""
        if series_id in self.names.new_isins or series_id in self._memory.history.isins:
            return True
        ex_dates = [*self._memory.history.ex_dates, *(each.ex_date for each in self.ran)]
        return series_id.endswith(tuple(f"@{ex_date}" for ex_date in ex_dates))

    def as_a_leg(self) -> Iterator[LegAction]:
        """All its actions, for the shares that have it in a basket."""
        for each, *_ in self._announcements():
            prices = map(self.share_price, _eves(each.ex_date))
            yield LegAction(each, tuple(filter(None, prices)))

    def priced_days(self) -> set[tuple[date, None]]:
        """The identities of the share's prices that those need, and that are never forgotten."""
        return {(day, None) for each, *_ in self._announcements() for day in _eves(each.ex_date)}

    # What the planner asks.

    def share_price(self, day: date) -> Price | None:
        ledger, own = self._memory.ledger, self._memory.register.get("price", (day, None))
        sheets = (ledger.get(name, day) for name in ledger.spellings(""))
        prices = [own, *(sheet.price for sheet in sheets if sheet)]
        return next((one for one in prices if isinstance(one, Price) and not one.cancelled), None)

    def took_place(self, since: date, before: date) -> bool:
        self.watched.add("@")
        named = self._memory.history.named_ex_dates | self._memory.ledger.named_ex_dates()
        return any(since - _CORRECTED_BY <= day < before for day in named)

    def is_another_series(self, isin: str, old: str, cum_date: date) -> bool:
        self.watched.update((isin, old))
        other, own = (self._memory.register.get("series", id_) for id_ in (isin, old))
        if not isinstance(other, Series) or other.cancelled:
            return False
        if isinstance(own, Series) and not own.cancelled:
            if (other.kind, other.expiry) != (own.kind, own.expiry):
                return True
            is_adjusted = other.version > own.version or other.symbol != own.symbol
            if is_adjusted or (other.lot, other.strike) == (own.lot, own.strike):
                return False  # it is the same series, listed early
        return self._memory.first_moved(isin) <= cum_date

    def _announcements(self) -> Iterator[Announced]:
        register = self._memory.register
        for id_, latest in register.latest["announcement"].items():
            if isinstance(each := register.last_in_full("announcement", id_), Announcement):
                told = register.revisions("announcement", id_)
                days = {one.ex_date for one in told if isinstance(one, Announcement)}
                former = tuple(sorted(days - {each.ex_date}))
                yield Announced(each.called_off() if latest.cancelled else each, (), former)
        for (source, _), passed in self._memory.inheritance.of(Announced).items():
            each = passed.announcement
            yield passed._replace(announcement=replace(each, id=f"{each.id} ({source})"))

    def _final(self, announcement: Announcement) -> bool:
        """By id, not by date: another calendar could move a final action back into the window."""
        final = self._memory.history.announcements.get(announcement.id)
        return final is not None and (final.ran or final.revision >= announcement.revision)

    def _plan_leg(self, planner: Planner, share: str, since: date) -> Sequence[Adjustment]:
        told = self._memory.inheritance.of(LegAction).items()
        actions = [each for (source, _), each in told if source == share]
        since = max(since, self._memory.window.final_before)
        named = [replace(each, id=f"{each.id} ({share})") for each, _ in actions]
        self.revisions |= {each.id: each.revision for each in named}
        prices = _LegPrices({price.date: price for _, some in actions for price in some})
        open_ = (each for each in named if each.ex_date > since and not self._final(each))
        return replace(planner, facts=prices).plan(open_, ())

    def _note_departures(self, adjustments: Sequence[Adjustment]) -> None:
        run = (each.departure for each in adjustments if each.runs)
        found = {*self._memory.history.departures, *filter(None, run)}
        self.departures = sorted(each for each in found if each.into != self._underlying)

    def _renamed_before(self, announced: Announced, ex_date: date) -> Departure | None:
        """Where it is to be passed on."""
        each, path, _ = announced
        if each.terms == Rename(self._underlying):
            ex_date -= ONE_DAY  # it brings the ticker back, which must not then hold it up
        for gone in () if self._underlying in path else self.departures:
            is_earlier = gone.is_rename and gone.ex_date < each.ex_date
            if is_earlier and self.newcomers.still_means(gone, ex_date):
                merges_with_itself = isinstance(each.terms, Merger) and each.terms.into == gone.into
                return None if merges_with_itself and not each.cancelled else gone
        return None

    def _renames(self, known: list[Announced]) -> Iterator[tuple[date, str]]:
        """Whatever else is announced for their days, since that may depend on them."""
        terms = {each.id: each.terms for each, *_ in known if not each.cancelled}
        for day, id_ in ((each.ex_date, id_) for each in self for id_ in each.members):
            if isinstance(rename := terms.get(id_), Rename) and rename.into != self._underlying:
                yield day, rename.into
        yield from ((each.ex_date, each.into) for each in self.departures if each.is_rename)

    def _names(self, policy: Policy, known: list[Announced], final: list[Announcement]) -> Names:
        register, history = self._memory.register, self._memory.history
        aliases, new_isins = defaultdict(list), dict[str, NewIsin]()
        for alias in register.standing("alias", Alias):
            aliases[alias.series].append(alias.id)
        given = [
            (day := history.announcements[each.id].ex_date, day in history.ex_dates, each.isins)
            for each in final
            if not each.cancelled
        ]
        given += (
            (each.ex_date, each.restates, each.isins)
            for each in self
            if each.status in (Status.APPLIED, Status.NOT_NEEDED)
        )
        for ex_date, restates, isins in sorted(given, key=lambda each: each[0]):
            for old, new in isins.items():
                if new != old and restates:
                    new_isins.setdefault(new, NewIsin(old, ex_date))
                elif new != old:
                    aliases[old].append(new)
        ids = register.latest["announcement"]
        told = [one for id_ in ids for one in register.revisions("announcement", id_)]
        announcements = [each for each in told if isinstance(each, Announcement)]
        ex_dates = {
            policy.rulebook(each.rulebook, day).ex_date(day)
            for each, _, former in known
            for day in (each.ex_date, *former)
        }
        ex_dates -= history.ex_dates | {each.ex_date for each in self if each.restates}
        related = _intos(register.standing("announcement", Announcement))
        by_name = {name: sorted(some) for name, some in aliases.items()}
        return Names(by_name, new_isins, tuple(sorted(ex_dates)), related, _intos(announcements))


def _eves(ex_date: date) -> Iterator[date]:
    return (ex_date - timedelta(days) for days in range(1, 7))


def _intos(announcements: Iterable[Announcement]) -> frozenset[str]:
    terms = (each.terms for each in announcements)
    return frozenset(each.into for each in terms if isinstance(each, Merger | Rename))
