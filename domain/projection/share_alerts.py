"""Alerts about a share as a whole: its announcements, and its other tickers."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import permutations

from ..facts import Exercise, Trade, Transfer, describe
from ..handover import AlsoAnnounced, Expected, Heirloom, Namesakes
from ..outputs import Alert
from ..publications import Section, Wanted
from ..rules.adjustment import Adjustment, Departure
from ..state.inheritance import Inheritance
from ..state.memory import Memory
from .catalogue import Catalogue
from .handing import also_announced
from .strays import alert
from .timeline import Timeline

_EARLIER = timedelta(days=30)


def announcement_alerts(
    underlying: str, ex_date: date, timeline: Timeline, catalogue: Catalogue, told: Inheritance
) -> Wanted:
    wanted: Wanted = {}
    for each in (each for each in timeline if each.ex_date == ex_date):
        alerts = [(said.reason, id_, said) for id_, said in each.alerts.items()]
        if each.left_out and not _leaves_a_series_out(each, catalogue):
            alerts = [one for one in alerts if one[0] != "venue_left_out"]
        if each.in_effect:
            astray = _under_a_former_ticker(underlying, each, timeline)
            astray = astray or _under_a_ticker_to_come(each, timeline, catalogue, told)
            alerts += [(astray.reason, each.announcements[0], astray)] if astray else []
        for reason, id_, said in alerts:
            wanted[Section("alert", ex_date, (reason, id_, *each.key_part))] = {"": said}
    return wanted


def _under_a_former_ticker(
    underlying: str, adjustment: Adjustment, timeline: Timeline
) -> Alert | None:
    gone = _gone_by(adjustment.ex_date, timeline)
    if gone is None or (gone.is_rename and adjustment.into != gone.into):
        return None
    remedy = f"send it under {gone.into}"
    if gone.is_rename:
        remedy = "if the rename was this merger, cancel the rename, or reopen both shares to do so"
    message = (
        f"{underlying} became {gone.into} on {gone.ex_date}. The contracts that it had "
        f"then do not follow {adjustment.announcements[0]}: {remedy}."
    )
    return adjustment.alert("share_has_gone", message)


def _under_a_ticker_to_come(
    adjustment: Adjustment, timeline: Timeline, catalogue: Catalogue, told: Inheritance
) -> Alert | None:
    """It reaches no series, and no earlier holder of the ticker is known to have left it since."""
    ex_date, newcomers = adjustment.ex_date, timeline.newcomers
    later = sorted((day, old) for old, day in newcomers.renamed if day > ex_date)
    has_series = adjustment.left_out or catalogue.census[adjustment.place].series
    if not later or has_series or not adjustment.restates:
        return None
    day, old = later[0]
    if any(each.ends_the_ticker and ex_date <= each.ex_date <= day for each in timeline):
        return None
    theirs = (each for (source, _), each in told.of(AlsoAnnounced).items() if source == old)
    if any(each.ex_date == ex_date and not each.cancelled for each in theirs):
        return None
    message = (
        f"{old} becomes {newcomers.ticker} only on {day}, so {adjustment.announcements[0]} does "
        f"not reach its contracts. If it should, send it under {old}, or correct a date."
    )
    return Alert("share_to_come", message, adjustment.cum_date)


def _gone_by(day: date, timeline: Timeline) -> Departure | None:
    """The share that the ticker still stands for on that day, if that has left it before."""
    earlier = (gone for gone in timeline.departures if gone.ex_date < day)
    return max((one for one in earlier if timeline.newcomers.still_means(one, day)), default=None)


def _leaves_a_series_out(adjustment: Adjustment, catalogue: Catalogue) -> bool:
    """Planning cannot tell a series from the listing of one that comes later."""
    return any(
        each.first.rulebook in adjustment.left_out
        and max(each.since, each.first.listed or date.min)
        <= adjustment.cum_date
        < each.first.expiry
        for each in catalogue.lineages.values()
    )


def ticker_alerts(underlying: str, timeline: Timeline, memory: Memory) -> Wanted:
    wanted, told = Wanted(), memory.inheritance
    for gone in timeline.departures:
        days = (day for day, _ in memory.statements.standing)
        if any(gone.ex_date <= day < timeline.newcomers.taken_from(gone) for day in days):
            message = (
                f"{underlying} became {gone.into} on {gone.ex_date}, and a later statement under "
                f"{underlying} does not reach the contracts that left. Send it under {gone.into}."
            )
            wanted |= alert("share_has_gone", ("statement",), message, gone.ex_date)
    for source, day in sorted({(key[0], each.since) for key, each in told.of(Heirloom).items()}):
        if left := _gone_by(day, timeline):
            message = (
                f"{underlying} became {left.into} on {left.ex_date}, before the contracts of "
                f"{source} came, so they do not follow. Name {left.into} in the action of {source}."
            )
            wanted |= alert("share_has_gone", ("merger", source), message, day)
    if corrected := min(_corrections_astray(underlying, timeline, memory), default=None):
        day, other, message = corrected
        wanted |= alert("correction_astray", (other,), message, day - _EARLIER)
    sources = {source for kind in (Expected, Heirloom) for source, _ in told.of(kind)}
    shared: dict[str, list[str]] = {}
    since: dict[str, date] = {}
    for name, shares, day in sorted(told.of(Namesakes).values()):
        for share in set(shares) - sources - timeline.names.related_shares:
            shared.setdefault(share, []).append(name)
            since[share] = min(day, since.get(share, day))
    for share, names in shared.items():
        if names[0].startswith("$"):
            message = (
                f"{underlying} and {share} differ only in case or punctuation, but are two shares "
                "here. If they are one, send the facts of one again under the other."
            )
            wanted |= alert("similar_shares", (share,), message)
        if isins := [name for name in names if not name.startswith("$")]:
            message = (
                f"{isins[0]}{' and others are' if isins[1:] else ' is'} under both {underlying} "
                f"and {share}, so each has only a part of the holdings. If the ticker has changed, "
                "send a rename under the old one. If not, cancel one of the two."
            )
            wanted |= alert("series_under_two_shares", (share,), message, since[share])
    for source, day in told.late.items():
        message = (
            f"{source} has changed what it handed over for {day}, which is final here, so that has "
            f"no effect. Reopen {underlying} from that day."
        )
        wanted |= alert("late_handover", (source,), message)
    return wanted


def _corrections_astray(
    underlying: str, timeline: Timeline, memory: Memory
) -> Iterator[tuple[date, str, str]]:
    """Each with its date and the share's other ticker. An identity holds under one ticker only."""
    told, register = memory.inheritance, memory.register
    elsewhere = told.of(AlsoAnnounced).items()
    here = {each.id: each for each in also_announced(memory)} if elsewhere else {}
    for (source, _), theirs in elsewhere:
        both = [(here[theirs.id], underlying), (theirs, source)] if theirs.id in here else []
        for (revised, under), (rival, there) in permutations(both, 2):
            if revised.is_orphan and not rival.cancelled:
                message = (
                    f"A revision of announcement {revised.id} is under {under}, but no earlier one "
                    f"is. One under {there} still counts: if they are one action, cancel it there."
                )
                yield min(revised.ex_date, rival.ex_date), source, message
    moves = {(each.since, source) for (source, _), each in told.of(Heirloom).items()}
    moves |= {(each.ex_date, each.into) for each in timeline.departures}
    for fact in register.orphans() if moves else ():
        if isinstance(fact, Trade | Exercise | Transfer):
            for other in (other for day, other in moves if abs(day - fact.date) <= _EARLIER):
                message = (
                    f"A revision of {describe(fact)} is under {underlying}, but no earlier one is. "
                    f"If that was sent under {other}, both count: cancel it there."
                )
                yield fact.date, other, message
