"""Follows cancels and replaces to the trades that they change.

A trade's id comes from its own report alone, so logs may overlap, in one command or several.
What other reports add is only which ids to cancel, and that can safely be said again.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from .message import BadMessage
from .trades import Event, Report

Name = tuple[str, str]
Key = tuple[str, int]
MOST_NAMESAKES = 1000


@dataclass(frozen=True, slots=True)
class Effect:
    cancels: tuple[tuple[str, str], ...] = ()
    """Each an underlying and an id."""
    is_revision: bool = False
    is_repeat: bool = False
    is_blind: bool = False
    """The report that it changes is not in the logs."""
    is_across_days: bool = False
    problem: str = ""


@dataclass(slots=True, eq=False)
class _Chain:
    """A trade through its versions."""

    latest: Report
    days: set[str] = field(default_factory=set)
    is_cancelled: bool = False

    def standing(self) -> set[tuple[str, str]]:
        return set() if self.is_cancelled else _facts(self.latest)


def _refers_back(report: Report) -> bool:
    return report.action != "new" or bool(report.earlier_report or report.earlier_trade)


def own_names(report: Report) -> list[Name]:
    return [name for name in (("trade", report.trade_id), ("report", report.report_id)) if name[1]]


def earlier_names(report: Report) -> list[Name]:
    """The most exact first."""
    names = [("report", report.earlier_report), ("trade", report.earlier_trade)]
    if report.action != "new" and not report.earlier_trade:
        names.append(("trade", report.trade_id))
        names.append(("report", "" if report.earlier_report else report.report_id))
    return [name for name in names if name[1]]


class Amendments:
    def __init__(self, reports: Iterable[Report]) -> None:
        """Takes those that refer back, and those that they name."""
        self._chains: defaultdict[Name, dict[_Chain, None]] = defaultdict(dict)
        self._effects: dict[Key, Effect] = {}
        seen = set[str]()
        for report in sorted(reports, key=lambda report: (report.sent, _refers_back(report))):
            if (key := _key(report)) in self._effects:
                continue
            is_repeat = key[0] in seen and (report.is_resent or report.action == "new")
            self._effects[key] = Effect(is_repeat=True) if is_repeat else self._follow(report)
            seen.add(key[0])

    def effect(self, report: Report) -> Effect:
        return self._effects.get(_key(report), Effect()) if self._effects else Effect()

    def _follow(self, report: Report) -> Effect:
        try:
            chain, effect = self._new(report) if report.action == "new" else self._change(report)
        except BadMessage as error:
            return Effect(problem=str(error))
        if report.action == "cancel":
            chain.is_cancelled = True
        elif report.action == "replace" or effect.cancels or effect.is_revision:
            chain.latest, chain.is_cancelled = report, False
        chain.days.add(report.day)
        for name in *own_names(report), *(earlier_names(report) if effect.is_blind else ()):
            self._chains[name][chain] = None
        return effect

    def _new(self, report: Report) -> tuple[_Chain, Effect]:
        for chain in self._named(report, own_names(report)):
            if _facts(chain.latest) & _facts(report):  # said again, or booked again
                is_rebooked = chain.is_cancelled and not report.is_resent
                return chain, Effect(is_revision=is_rebooked)
        earlier = self._named(report, earlier_names(report))
        for chain in earlier:
            if _outline(chain.latest) == _outline(report):  # a confirmation, under a new id
                return chain, Effect(tuple(sorted(chain.standing() - _facts(report))))
        return _Chain(report), Effect(is_blind=_refers_back(report) and not earlier)

    def _change(self, report: Report) -> tuple[_Chain, Effect]:
        kept = set() if report.action == "cancel" else _facts(report)
        chains = self._named(report, earlier_names(report))
        if report.trades and not self._named(report, [("report", report.earlier_report)]):
            # Sides and legs that are reported apart may share a TradeID.
            chains = [each for each in chains if each.latest.trades.keys() & report.trades] or [
                each for each in chains if _holdings(report) == _holdings(each.latest)
            ]
        if len(chains) > 1:
            raise BadMessage(f"several earlier reports fit the one that it would {report.action}")
        if chains:
            gone = chains[0].standing()
        elif report.underlying and report.earlier_day and report.trades:
            gone = {(report.underlying, id_) for id_ in report.earlier_ids()}
        else:
            raise BadMessage(
                "it cancels a report that is not in these logs, and lacks the share, date or "
                "sides to find it by. Give the earlier log too: its trades count once"
            )
        is_revision = report.name == report.earlier_name
        is_across = bool(chains and report.earlier_day and report.earlier_day not in chains[0].days)
        cancels = tuple(sorted(gone - kept))
        effect = Effect(cancels, is_revision, is_blind=not chains, is_across_days=is_across)
        return chains[0] if chains else _Chain(report), effect

    def _named(self, report: Report, names: list[Name]) -> list[_Chain]:
        """On another day the same id may be another trade, so there it must look alike."""
        for name in names:
            if len(chains := self._chains.get(name, {})) > MOST_NAMESAKES:
                raise BadMessage(f"more than {MOST_NAMESAKES:,} trades have its id")
            found = [each for each in chains if report.earlier_day in each.days] or [
                each
                for each in chains
                if not report.earlier_day or _outline(each.latest) == _outline(report)
            ]
            if found:
                return found
        return []


def events_of(report: Report, effect: Effect) -> list[Event]:
    """Revisions follow the time of sending, which every log agrees on. A cancel wins a tie."""
    if effect.problem:
        raise BadMessage(effect.problem)
    if effect.is_repeat:
        return []
    cancel = {"type": "trade", "revision": 2 * report.sent + 1, "cancelled": True}
    events = [cancel | {"underlying": share, "id": id_} for share, id_ in effect.cancels]
    if report.action != "cancel":
        shared: Event = {"type": "trade", "underlying": report.underlying, "date": report.day}
        shared |= {"revision": 2 * report.sent} if effect.is_revision else {}
        for id_, trade in zip(report.ids(), report.trades.values(), strict=True):
            events.append(shared | {"id": id_} | {k: v for k, v in trade.items() if v is not None})
    return events


def _facts(report: Report) -> set[tuple[str, str]]:
    return {(report.underlying, id_) for id_ in report.ids()}


def _outline(report: Report) -> list[Event]:
    return [trade | {"quantity": 0, "effect": None} for trade in report.trades.values()]


def _holdings(report: Report) -> list[Event]:
    return [trade | {"side": None} for trade in _outline(report)]


def _key(report: Report) -> Key:
    names = report.report_id, report.trade_id, report.earlier_report, report.earlier_trade
    return repr((report.action, names, report.day, report.underlying, report.trades)), report.sent
