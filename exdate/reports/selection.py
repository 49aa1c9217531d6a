"""The standing outputs that a report or a reconciliation is about."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from .concerns import in_doubt, incomplete, titled
from .standing import AdjustmentOutputs, Event, Standing


@dataclass(frozen=True, slots=True)
class Selection:
    standing: Standing
    adjustments: list[AdjustmentOutputs]
    account: str | None
    day: date | None
    dated: set[tuple[str, str, str]]
    """The adjustments with that cum or ex date, whose payments count whenever they are made."""

    @classmethod
    def of(
        cls, standing: Standing, account: str | None = None, day: date | None = None
    ) -> "Selection":
        """`day` picks the adjustments with that cum, ex or pay date, a late payment's included."""
        grouped, that_day = standing.by_adjustment(), str(day)
        if day is None:
            return cls(standing, list(grouped.values()), account, day, set(grouped))
        dated = {
            key
            for key, events in grouped.items()
            if that_day in (key[0], *(each["cum_date"] for each in events["adjustment"]))
        }
        paying = {
            (each["ex_date"], each["underlying"], each.get("rulebook"))
            for each in cls(standing, [], account, day, dated).payments()
        }
        chosen = [
            events
            for key, events in grouped.items()
            if key in dated
            or key in paying
            or any(each["pay_date"] == that_day for each in events["adjustment"])
        ]
        return cls(standing, chosen, account, day, dated)

    def payments(self) -> Iterator[Event]:
        """Cash outputs, each with the `amount` that moves on its `pay_date`."""
        that_day = str(self.day)
        for each in filter(self._is_mine, self.standing.payments()):
            if self.day is None or each["pay_date"] == that_day or _is_among(each, self.dated):
                yield each

    def each(self, *types: str) -> Iterator[Event]:
        for events in self.adjustments:
            for type_ in types:
                yield from filter(self._is_mine, events[type_])

    def holdings(self) -> Iterator[Event]:
        """Each adjusted position, with its K and any cash."""
        for events in self.adjustments:
            k = next((each["k"] for each in events["adjustment"]), None)
            for held, due in events.positions_with_cash():
                if self._is_mine(held):
                    yield due | _counts_before(held) | held | {"k": k}
            yield from filter(self._is_mine, events.cash_without_position())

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
        whole = {next(each["adjustment"])["key"] for each in self.adjustments if each.is_whole()}
        arriving = {
            f"INCOMPLETE: {each.underlying}, ex {each.ex_date}, is still being published. "
            "Try again in a moment.": None
            for each in self.adjustments
            if not each.is_whole()
        }
        return [
            *(line for each in statuses for line in in_doubt(*each)),
            *(line for each in statuses if each[1]["key"] in whole for line in incomplete(*each)),
            *arriving,
        ]

    def _is_mine(self, event: Event) -> bool:
        return self.account in (None, event.get("account", self.account))


def _counts_before(held: Event) -> Event:
    """For outputs that do not give them, as the first release's."""
    return {"old_long": held["long"], "old_short": held["short"]}


def _is_among(cash: Event, adjustments: set[tuple[str, str, str]]) -> bool:
    day, venue = (cash["ex_date"], cash["underlying"]), cash.get("rulebook")
    return (*day, venue) in adjustments if venue else any(day == key[:2] for key in adjustments)
