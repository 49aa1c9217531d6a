"""The standing outputs that a report or a reconciliation is about."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import chain

from .concerns import in_doubt, incomplete, titled
from .standing import Event, Standing

Events = defaultdict[str, list[Event]]
"""One adjustment's outputs, by type."""


@dataclass(frozen=True, slots=True)
class Selection:
    adjustments: list[Events]
    account: str | None = None
    day: date | None = None
    payments: list[Event] = field(default_factory=list)
    """Cash outputs, each with the `amount` that moves on its `pay_date`."""

    @classmethod
    def of(
        cls, standing: Standing, account: str | None = None, day: date | None = None
    ) -> "Selection":
        """`day` picks the adjustments with that cum, ex or pay date, a late payment's included."""
        grouped, that_day = standing.by_adjustment(), str(day)
        dated = {
            key
            for key, events in grouped.items()
            if day is None or that_day in (key[0], *(s["cum_date"] for s in events["adjustment"]))
        }
        payments = [
            each
            for each in standing.payments()
            if account in (None, each["account"])
            and (day is None or each["pay_date"] == that_day or _is_among(each, dated))
        ]
        paying = {(each["ex_date"], each["underlying"], each.get("rulebook")) for each in payments}
        chosen = [
            events
            for key, events in grouped.items()
            if key in dated
            or key in paying
            or any(each["pay_date"] == that_day for each in events["adjustment"])
        ]
        return cls(chosen, account, day, payments)

    def each(self, *types: str) -> Iterator[Event]:
        for events in self.adjustments:
            for type_ in types:
                mine = (
                    e
                    for e in events[type_]
                    if self.account in (None, e.get("account", self.account))
                )
                yield from mine

    def holdings(self) -> Iterator[Event]:
        """Each adjusted position, with its K and any cash."""
        for events in self.adjustments:
            k = next((each["k"] for each in events["adjustment"]), None)
            cash = {(each["account"], each["series"]): each for each in events["cash_differential"]}
            for each in events["position_adjusted"]:
                if self.account in (None, each["account"]):
                    due = cash.pop((each["account"], each["series"]), {})
                    yield due | _counts_before(each) | each | {"k": k}
            yield from (each for each in cash.values() if self.account in (None, each["account"]))

    def deliveries(self) -> Iterator[Event]:
        """Each delivery left cum, with the same terms before as after."""
        for each in self.each("delivery_carried"):
            kept = ("series", "lot", "strike", "long", "short")
            yield each | {f"old_{name}": each.get(name) for name in kept}

    def moved(self) -> Iterator[Event]:
        return (_counts_before(each) | each for each in self.each("position_adjusted"))

    def closed(self) -> Iterator[Event]:
        """Each close-out, with the contracts that it closes."""
        for each in self.each("close_out"):
            yield each | _counts_before(each) | {"old_series": each["series"]}

    def emptied(self) -> Iterator[Event]:
        """Each close-out as a position: none is left after it."""
        return (each | {"long": 0, "short": 0} for each in self.closed())

    def warnings(self) -> list[str]:
        """Doubts come first."""
        statuses = titled(each for events in self.adjustments for each in events["adjustment"])
        whole = {events["adjustment"][0]["key"] for events in self.adjustments if _adds_up(events)}
        arriving = {
            "INCOMPLETE: {underlying}, ex {ex_date}, is still being published. "
            "Try again in a moment.".format_map(next(chain(*events.values()))): None
            for events in self.adjustments
            if not _adds_up(events)
        }
        return [
            *(line for each in statuses for line in in_doubt(*each)),
            *(line for each in statuses if each[1]["key"] in whole for line in incomplete(*each)),
            *arriving,
        ]


def _counts_before(held: Event) -> Event:
    """For outputs that do not give them, as the first release's."""
    return {"old_long": held["long"], "old_short": held["short"]}


def _is_among(cash: Event, adjustments: set[tuple[str, str, str]]) -> bool:
    day, venue = (cash["ex_date"], cash["underlying"]), cash.get("rulebook")
    return (*day, venue) in adjustments if venue else any(day == key[:2] for key in adjustments)


def _adds_up(events: Events) -> bool:
    return len(events["adjustment"]) == 1 and all(
        len(events[type_]) == count for type_, count in events["adjustment"][0]["counts"].items()
    )
