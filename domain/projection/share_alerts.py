"""Alerts about a share as a whole: its announcements, and its other tickers."""

from datetime import date

from ..handover import Expected, Heirloom, Namesakes
from ..publications import Section, Wanted
from ..state.inheritance import Inheritance
from .strays import alert
from .timeline import Timeline


def announcement_alerts(underlying: str, ex_date: date, timeline: Timeline) -> Wanted:
    wanted: Wanted = {}
    for each in (each for each in timeline if each.ex_date == ex_date):
        alerts = [(said.reason, id_, said) for id_, said in each.alerts.items()]
        earlier = (gone for gone in timeline.departures if gone.ex_date < ex_date)
        gone = max((one for one in earlier if one.is_recent(ex_date)), default=None)
        if gone and not gone.is_rename and each.in_effect:
            message = (
                f"{underlying} became {gone.into} on {gone.ex_date}. The contracts that it had "
                f"then do not follow {each.announcements[0]}: send it under {gone.into}."
            )
            said = each.alert("share_has_gone", message)
            alerts.append((said.reason, each.announcements[0], said))
        for reason, id_, said in alerts:
            wanted[Section("alert", ex_date, (reason, id_, *each.key_part))] = {"": said}
    return wanted


def ticker_alerts(underlying: str, timeline: Timeline, told: Inheritance) -> Wanted:
    wanted: Wanted = {}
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
