"""The standing outputs that a report or a reconciliation is about."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from .standing import Event, Standing

Events = defaultdict[str, list[Event]]
"""One adjustment's outputs, by type."""


@dataclass(frozen=True, slots=True)
class Selection:
    adjustments: list[Events]
    account: str | None = None
    day: date | None = None

    @classmethod
    def of(
        cls, standing: Standing, account: str | None = None, day: date | None = None
    ) -> "Selection":
        """`day` picks the adjustments with that cum, ex or pay date."""
        chosen = [
            events
            for (ex_date, _), events in standing.by_adjustment().items()
            if day is None
            or str(day)
            in (
                ex_date,
                *(s[name] for s in events["adjustment"] for name in ("cum_date", "pay_date")),
            )
        ]
        return cls(chosen, account, day)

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
                    yield cash.pop((each["account"], each["series"]), {}) | each | {"k": k}
            yield from (each for each in cash.values() if self.account in (None, each["account"]))

    def deliveries(self) -> Iterator[Event]:
        """Each delivery left cum, with the same terms before as after."""
        for each in self.each("delivery_carried"):
            yield each | {f"old_{field}": each.get(field) for field in ("series", "lot", "strike")}

    def warnings(self) -> list[str]:
        return [warning for events in self.adjustments if (warning := _incomplete(events))]


def _incomplete(events: Events) -> str | None:
    any_output = next(each for outputs in events.values() for each in outputs)
    title = "INCOMPLETE: {underlying}, ex {ex_date}".format_map(any_output)
    status = next(iter(events["adjustment"]), None)
    if status is None or any(
        len(events[type_]) != count for type_, count in status["counts"].items()
    ):
        return f"{title}, is still being published. Try again in a moment."
    if status["status"] == "scheduled":
        return f"{title}, is scheduled: it runs at the close of {status['cum_date']}."
    if status["status"] in ("blocked", "partial"):
        awaited = " ".join(
            each.partition(f"{status['ex_date']}: ")[2] for each in status["missing"][:3]
        )
        return f"{title}, is {status['status']}: {awaited}{' …' if status['missing'][3:] else ''}"
    return None
