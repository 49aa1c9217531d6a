"""What one event comes to: an announcement, its cancellation, or nothing, and why."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from ...schemas.fields import plain
from . import actions
from .actions import Terms
from .choices import Choices
from .companions import Companions, ex_date_of, is_ordinary
from .figures import Figures, Held
from .history import Event
from .message import Money, Ratio, Security

_NOT_HERE = "is not here, or has neither a link nor the right's id. Read the two together"


class Verdict:
    def __init__(self, event: Event, companions: Companions, choices: Choices) -> None:
        self.event, self._message = event, event.latest
        self._companions, self._choices = companions, choices
        self.warnings: list[str] = []
        self.joined: list[Event] = []
        self._figures = Figures(self._message, self.warnings)
        self._others: list[Figures] = []
        self.announcement: dict[str, Any] | None = None
        self.said = self._decide()

    def _decide(self) -> str:
        message, choices = self._message, self._choices
        if message.code in actions.HARMLESS:
            return "passed over: such an event needs no adjustment"
        if message.code not in actions.READ:
            self.warnings.append("if the venue adjusts for it, send the announcement yourself")
            return "passed over: there is no rule for this event code"
        if message.code == "TEND" and not message.is_mandatory:
            return "passed over: an offer needs no adjustment until the venue says so"
        if not self.event.stands:
            self._announce(self._earlier_day(), cancelled=True)
            return "cancelled"
        if message.code == "CHAN" and not self._changes_the_share():
            return "passed over: it needs no adjustment. If the ticker changes, give --into"
        ex_date = ex_date_of(message)
        if is_ordinary(message) and not (choices.special or choices.counts_every_dividend(ex_date)):
            return self._ordinary_dividend(ex_date)
        if message.code == "RHDI" and message.rights_type in ("DVOP", "DRIP", "DVSC"):
            self.warnings.append("if the venue adjusts for it, send the announcement yourself")
            return "passed over: its rights are a choice of how to take a dividend"
        try:
            ex_date = _ex_date(self._figures)
        except Held as why:
            day = self._earlier_day()
            return f"held: {why}{self._retracted(day, was_announced=bool(day))}"
        try:
            terms = self._terms()
        except Held as why:
            self._announce(ex_date)
            if choices.k:
                return f"announced by --k alone: {why}"
            return f"held: {why}. It is announced with no terms, and waits for them or --k"
        if terms["kind"] == "rights":
            terms["into"] = choices.into  # their own name, for a venue that delivers them
        self._announce(ex_date, terms=terms, cash_in_lieu_price=self._cash_in_lieu_price())
        said = f"announced as {terms['kind']}, from {'; '.join(self._figures.quotes)}"
        for each in self._others:
            said += f"; and in {each.message.event}, {'; '.join(each.quotes)}"
        if terms["kind"] == "special_dividend" and not self.joined:
            if not choices.counts_every_dividend(ex_date):
                said += ". Read it together with any ordinary dividend of its ex date"
        return said

    def _earlier_day(self) -> date | None:
        for each in reversed(self.event.earlier):
            with suppress(Held):
                return _ex_date(Figures(each, []))
        return None

    def _ordinary_dividend(self, ex_date: date | None) -> str:
        was_special = not all(is_ordinary(each) for each in self.event.earlier)
        if self._message.dividend_type not in actions.ORDINARY:
            self.warnings.append("it does not say whether it is special. If it is, give --special")
            return "passed over: it is taken to be ordinary, which needs no adjustment"
        rulebooks = self._choices.policy.rulebooks
        venues = " or ".join(name for name, e in rulebooks.items() if e.counts_ordinary_dividends)
        unless = f", unless --rulebook is {venues}" if venues else ""
        return (
            f"passed over: an ordinary dividend needs no adjustment{unless}. "
            "Read it together with any special one of its ex date"
            + self._retracted(ex_date, was_announced=was_special)
        )

    def _retracted(self, ex_date: date | None, was_announced: bool) -> str:
        """An earlier message, read on another day, may have announced what no longer holds."""
        if self.event.is_whole and not was_announced:
            return ""
        self._announce(ex_date, cancelled=True)
        return ". Whatever an earlier message announced is cancelled"

    def _changes_the_share(self) -> bool:
        try:
            if self._figures.has("NEWO") and len(set(self._figures.get("NEWO", Ratio))) > 1:
                return True
            received = self._figures.received()
        except Held:
            return True
        name = self._choices.listed(received) or self._choices.into or received.ticker
        return bool(name) and name != self._choices.name_of_share(self._message.share, [])

    def _terms(self) -> Terms:
        figures, code = self._figures, self._message.code
        self._check_is_firm(self.event)
        match code:
            case "SPLF" | "SPLR":
                return actions.split(figures)
            case "BONU" | "DVSE":
                return actions.bonus(figures, self._is_the_share)
            case "SOFF":
                return actions.demerger(figures, self._name)
            case "MRGR" | "TEND":
                return actions.merger(figures, self._name)
            case "RHTS":
                return actions.rights_in_one_event(self._buying(figures))
            case "RHDI":
                return actions.rights_in_two_events(figures, self._buying(self._exercise()))
            case "CHAN":
                if figures.has("NEWO") and len(set(figures.get("NEWO", Ratio))) > 1:
                    raise Held("it changes the number of shares, which a change of name does not")
                return {"kind": "rename", "into": self._name(figures.received())}
        if code in actions.CAPITAL_RETURNS:
            self.warnings.append("a return of capital is taken as a special dividend")
        return actions.dividend(figures, self._ordinary_dividends())

    def _is_the_share(self, security: Security) -> bool:
        share, choices = self._message.share, self._choices
        if not security.ids or security.is_same_as(share):
            return True
        return choices.listed(security) == choices.name_of_share(share, [])

    def _buying(self, exercise: Figures) -> Figures:
        if not self._is_the_share(bought := exercise.received()):
            self.warnings.append(f"the rights buy {bought.id}, which is taken to be the same share")
        return exercise

    def _check_is_firm(self, event: Event) -> None:
        whose = "it" if event is self.event else str(event.latest)
        if not (event.latest.is_confirmed or self._choices.unconfirmed):
            raise Held(f"{whose} is unconfirmed (see --unconfirmed)")
        if event.rival:
            raise Held(
                f"{whose} differs from {event.rival.origin}, of the same time. Read the later"
            )
        if event.latest.has_more_pages:
            self.warnings.append(f"{whose} has further pages, and only the first is read")

    def _exercise(self) -> Figures:
        if self._message.rights_type not in ("", "EXRI"):
            raise Held(f"its rights are not to subscribe, but for a {self._message.rights_type}")
        self.joined = self._companions.exercises(self._message)
        standing = [each for each in self.joined if each.stands]
        if len(standing) > 1:
            raise Held("several EXRI events are for its rights. Read it with one")
        if not standing:
            gone = "is withdrawn" if self.joined else _NOT_HERE
            raise Held(f"the EXRI event, which says what a right buys, {gone}")
        return self._figures_of(standing[0])

    def _ordinary_dividends(self) -> list[Figures]:
        ex_date = ex_date_of(self._message)
        if self._choices.counts_every_dividend(ex_date):
            return []  # each is an announcement of its own
        self.joined = self._companions.ordinary_dividends(self._message)
        return [
            self._figures_of(each)
            for each in self.joined
            if each.stands and is_ordinary(each.latest) and ex_date_of(each.latest) == ex_date
        ]

    def _figures_of(self, other: Event) -> Figures:
        self._check_is_firm(other)
        self._others.append(Figures(other.latest, self.warnings))
        return self._others[-1]

    def _cash_in_lieu_price(self) -> Decimal | None:
        with suppress(Held):  # it comes after the ex date, and nothing else waits for it
            price = self._figures.get("CINL", Money)
            if price.currency != self._choices.venue.currency:
                self.warnings.append(f"cash in lieu is in {price.currency}, taken as the share's")
            return price.amount
        return None

    def _name(self, received: Security) -> str:
        return self._choices.name_of_received(received, self.warnings)

    def _announce(self, ex_date: date | None, **fields: Any) -> None:
        choices, event = self._choices, self.event
        if not choices.revision:
            self.warnings += filter(None, (each.caution for each in (event, *self.joined)))
        rulebook = choices.rulebook
        if self._message.code in actions.DIVIDENDS and choices.counts_every_dividend(ex_date):
            rulebook = rulebook or choices.policy.default_rulebook
        self.announcement = _written(
            {
                "type": "announcement",
                "underlying": choices.name_of_share(self._message.share, self.warnings),
                "id": choices.id or self._message.event,
                "revision": choices.revision or event.revision_with(self.joined),
                "ex_date": ex_date and ex_date.isoformat(),
                "rulebook": ex_date and rulebook,
                "k": None if "cancelled" in fields else choices.k,
                **fields,
            }
        )


def _ex_date(figures: Figures) -> date:
    if (
        figures.message.code in actions.EXCHANGES
        and figures.has("EFFD")
        and not figures.has("XDTE")
    ):
        day = figures.get("EFFD", date)
        figures.warnings.append("it has no ex date, so its effective date is taken")
        return day
    return figures.get("XDTE", date)


def _written(fields: dict[str, Any]) -> dict[str, Any]:
    def spelled(value: object) -> object:
        if isinstance(value, dict):
            return _written(value)
        return plain(value) if isinstance(value, Decimal) else value

    return {name: spelled(value) for name, value in fields.items() if value is not None}
