"""What a book has to tell others: the contracts that have left it, and the names that it uses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from datetime import date
from typing import Any, cast

from ..facts import Announcement, is_isin
from ..handover import (
    VIA,
    AlsoAnnounced,
    Content,
    Expected,
    Handover,
    Heirloom,
    LegAction,
    Movements,
    NameInUse,
    Namesakes,
    Opening,
    Quote,
    Renamed,
    Undelivered,
    Warned,
    Watching,
    registry_for,
)
from ..publications import Changes, Section
from ..rules.adjustment import Departure
from ..rules.policy import Policy
from ..state.ledger import ExerciseTally, Sheet
from ..state.lineage import Lineage, Rank
from ..state.memory import Memory
from .catalogue import Catalogue
from .holdings import Holdings
from .subjects import SheetOf
from .timeline import Timeline
from .tracing import Origin

Messages = dict[Section, Mapping[str, Any]]


def _to(target: str, *about: str) -> Section:
    return Section("handover", None, (target, *about))


def as_handovers(source: str, changed: Changes) -> Iterator[Handover]:
    for item, _, now, _ in changed.changes:
        target, *key = changed.section.key(item).about
        yield Handover(source, target, tuple(key), cast(Content | None, now))


def of_lineage(lineage: Lineage, origin: Origin) -> Messages:
    if (gone := lineage.departure) is None:
        since = max(lineage.since, lineage.first.listed or date.min)
        ids = {each.name for each in lineage.claims if each.rank <= Rank.ALIAS}
        return {
            _to(registry_for(id_), "name", id_, lineage.id): {"": NameInUse(id_, since)}
            for id_ in filter(is_isin, ids)
        }
    listings = tuple((version, series.id) for version, series in origin.listings if version)
    listings += origin.start.listings if isinstance(origin.start, Heirloom) else ()
    aliases = tuple(each.name for each in lineage.claims if each.rank is Rank.ALIAS)
    path = (*origin.start.path, str(origin.source)) if isinstance(origin.start, Heirloom) else ()
    heirloom = Heirloom(lineage.id, lineage.legs, gone.ex_date, listings, aliases, path)
    return {_to(gone.into, "series", lineage.id): {"": heirloom}}


def of_holdings(lineage: Lineage, holdings: Holdings, policy: Policy) -> Messages:
    if (gone := lineage.departure) is None:
        return {}
    holdings.advance_through(date.max, then_multiply=True)
    openings = {
        account: Opening(lineage.id, gone.ex_date, account, holding)
        for account, holding in holdings.gross.items()
        if any(holding)
    }
    messages: Messages = {_to(gone.into, "holdings", lineage.id): openings}
    # Those of an earlier version were carried when it was adjusted.
    since = max(lineage.legs[-1].first_day, policy.oldest_undelivered(gone.cum_date))
    for day in (day for day in holdings.days if day >= since):
        messages[_to(gone.into, "undelivered", lineage.id, str(day))] = {
            account: Undelivered(lineage.id, day, account, *taken)
            for account, taken in holdings.exercised([day]).items()
        }
    return messages


def heir_of_sheet(
    underlying: str, at: SheetOf, timeline: Timeline, catalogue: Catalogue
) -> Departure | None:
    """Where facts under the old ticker belong, if not here."""
    name, day = at.name, at.day
    plain, *path = name.split(VIA)
    if not timeline.departures or underlying in path:
        return None
    means = timeline.newcomers.still_means
    if not plain:  # the share's price
        renames = (each for each in timeline.departures if each.is_rename)
        return max((e for e in renames if e.cum_date <= day and means(e, day, path)), default=None)
    if named := catalogue.ever_named(name):
        gone = [
            each.departure for each in named if each.departure and each.departure.ex_date <= day
        ]
        return max(gone) if len(gone) == len(named) else None
    earlier = (each for each in timeline.departures if each.ex_date <= day)
    first_id = plain.rpartition("@")[0]
    is_ours = first_id in catalogue.lineages
    return max((each for each in earlier if is_ours or means(each, day, path)), default=None)


def of_sheet(at: SheetOf, sheet: Sheet, target: str) -> Messages:
    name, day = at.name, at.day
    told: dict[str, Content] = {"": Quote(name, sheet.price)} if sheet.price else {}
    for account in sheet.accounts:
        tally = sheet.tallies.get(account)
        exercises = sheet.exercises.get(account, ExerciseTally()).by_id
        told[account] = Movements(
            name,
            day,
            account,
            None if tally is None else astuple(tally),
            tuple(each[account] for each in (sheet.positions, sheet.closings) if account in each),
            tuple(exercises[key] for key in sorted(exercises)),
        )
    return {_to(target, "sheet", name, str(day)): told}


def of_last_price(at: SheetOf, sheet: Sheet, timeline: Timeline, catalogue: Catalogue) -> Messages:
    """An action under the new ticker on the day of a rename needs the eve's price."""
    name, day = at.name, at.day
    named = catalogue.named(name, day) if timeline.departures else ()
    for gone in (each.departure for each in named):
        if sheet.price and gone and gone.is_rename and gone.cum_date == day:
            return {_to(gone.into, "sheet", name, str(day)): {"": Quote(name, sheet.price)}}
    return {}


def of_share(
    underlying: str, memory: Memory, timeline: Timeline, doubted: Sequence[Departure]
) -> Messages:
    messages: Messages = {}
    if len(memory.register):
        plain = ticker_name(underlying)
        messages[_to(registry_for(plain), "ticker")] = {"": NameInUse(plain)}
    for told, gone in timeline.passed_on:
        passed = told._replace(path=(*told.path, underlying))
        messages[_to(gone.into, "announcement", told.announcement.id)] = {"": passed}
    for gone in (each for each in timeline.departures if each.is_rename):
        near = (e for e in also_announced(memory) if abs(e.ex_date - gone.ex_date).days <= 366)
        messages[_to(gone.into, "also", str(gone.ex_date))] = {each.id: each for each in near}
    # A former leg's actions are not let go: a reopening may have to apply them again.
    told_of = {source for source, _ in memory.inheritance.of(LegAction)}
    for share in sorted(timeline.leg_shares | told_of):
        messages[_to(share, "watching")] = {"": Watching()}
    for watcher, _ in memory.inheritance.of(Watching):
        messages[_to(watcher, "actions")] = {each[0].id: each for each in timeline.as_a_leg()}
    awaited, go_on = memory.inheritance.of(Expected).items(), timeline.newcomers.go_on
    for each in reversed(timeline.adjustments):
        if (leaving := each.departure) and each.in_effect and leaving.into != underlying:
            if not each.runs or any(go_on(key[0], one.since, leaving) for key, one in awaited):
                messages[_to(leaving.into, "expected")] = {"": Expected(each.ex_date)}
    for ex_date, into in timeline.renames:
        messages[_to(into, "renamed", str(ex_date))] = {"": Renamed(ex_date)}
    for gone in reversed(doubted):
        messages[_to(gone.into, "warned")] = {"": Warned(gone.ex_date)}
    return messages


def also_announced(memory: Memory) -> Iterator[AlsoAnnounced]:
    register = memory.register
    for id_, latest in register.latest["announcement"].items():
        if isinstance(each := register.last_in_full("announcement", id_), Announcement):
            yield AlsoAnnounced(each.id, each.ex_date, latest.cancelled, register.is_orphan(latest))


def of_name(name: str, users: Mapping[str, date]) -> Messages:
    """For a registry. `users` gives the day from which each share has used the name."""
    messages: Messages = {}
    for user, since in users.items():
        if others := sorted(users.keys() - {user})[:10]:
            shared = max(since, min(users[each] for each in others))
            messages[_to(user, "namesakes", name)] = {"": Namesakes(name, tuple(others), shared)}
    return messages


def ticker_name(underlying: str) -> str:
    """It can be no ISIN."""
    return "$" + "".join(char for char in underlying.casefold() if char.isalnum())
