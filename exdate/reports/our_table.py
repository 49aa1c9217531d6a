"""Our outputs, laid out as the rows of someone else's table."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ..errors import UsageError
from .content import DATES, as_value, cash_by
from .selection import Selection
from .standing import Event
from .their_table import THEIR_COLUMNS
from .wording import delivered, in_one_order

_NO_CASH = {"amount": Decimal(0), "per_contract": Decimal(0)}
_OF_THE_SERIES = ("currency", "version", "kind", "expiry")


@dataclass(frozen=True, slots=True, eq=False)
class OurRow:
    values: Event
    names: Collection[str | None]
    """Of its series after the adjustment: its id, ISIN and name."""
    old_names: Collection[str | None]
    shares: Collection[str | None]
    """Each ticker that its series has been under, or that it goes to."""
    has_isin: bool = False


def our_rows(
    selection: Selection, defined: Iterable[Event], fields: Collection[str]
) -> list[OurRow]:
    """`defined` has every `series_defined`, since old names come from earlier adjustments."""
    if "series" not in fields and "old_series" not in fields:
        return list(_cash_by_account(selection, fields))
    if "account" not in fields:
        events = [*selection.each("series_defined"), *_closed_series(selection)]
    else:
        events = [_NO_CASH | each for each in selection.holdings()]
        events += () if "amount" in fields else (_NO_CASH | e for e in selection.deliveries())
        is_of_cash = "amount" in fields or "per_contract" in fields
        events += selection.closed() if is_of_cash else selection.emptied()
    ks: defaultdict[tuple[str, str], dict[str | None, str | None]] = defaultdict(dict)
    for each in selection.each("adjustment"):
        ks[each["underlying"], each["ex_date"]][each.get("rulebook")] = each["k"]
    lineage = _Lineage(defined)
    return [
        lineage.row(each | {"k": _k(each, ks[each["underlying"], each["ex_date"]])})
        for each in events
    ]


def _closed_series(selection: Selection) -> Iterable[Event]:
    shared = ("type", "underlying", "ex_date", "rulebook", "series", "old_series", "currency")
    return {
        (each["underlying"], each["ex_date"], each["series"]): {
            field: each[field] for field in (*shared, "price", "per_contract", "pay_date")
        }
        for each in selection.closed()
    }.values()


def _k(event: Event, by_rulebook: dict[str | None, str | None]) -> str | None:
    if event["type"] == "delivery_carried":
        return None
    if event.get("rulebook") is None and len(by_rulebook) == 1:
        return next(iter(by_rulebook.values()))
    return by_rulebook.get(event.get("rulebook"))


def _cash_by_account(selection: Selection, fields: Collection[str]) -> Iterator[OurRow]:
    if "account" not in fields or "amount" not in fields:
        raise UsageError("The table needs a series column, or else account and amount.")
    grouping = [field for field in ("underlying", *DATES) if field in fields]
    # As in our cash report, a late correction is a payment of its own day.
    for each in cash_by(selection.payments(), "account", "currency", *grouping):
        yield OurRow(_values(each), [None], [], [each.get("underlying")])


def _values(event: Event) -> Event:
    values = {f: as_value(f, value) for f, value in event.items() if f in THEIR_COLUMNS}
    return values | ({"expiry": date.fromisoformat(event["expiry"])} if "expiry" in event else {})


class _Lineage:
    def __init__(self, defined: Iterable[Event]) -> None:
        self._defined: dict[tuple[str, str], Event] = {}
        self._anywhere: defaultdict[str, list[Event]] = defaultdict(list)
        for each in defined:
            self._defined[each["underlying"], each["series"]] = each
            self._anywhere[each["series"]].append(each)

    def row(self, event: Event) -> OurRow:
        is_cum = event["type"] == "delivery_carried"
        series = {} if is_cum else self._defined.get((event["underlying"], event["series"]), {})
        earlier = list(self._earlier(event))
        inherited = {field: series[field] for field in _OF_THE_SERIES if field in series}
        return OurRow(
            _values(inherited | event) | _deliverable(event, series),
            names=() if is_cum else _names(event["series"], series),
            old_names=_old_names(event, earlier),
            shares={series.get("deliverable"), *(each["underlying"] for each in [event, *earlier])},
            has_isin=bool(series.get("isin")),
        )

    def _earlier(self, event: Event) -> Iterator[Event]:
        """What made its old series, and so on back. After a merger that was under another share."""
        while made := [
            each
            for each in self._anywhere.get(event.get("old_series", ""), ())
            if each["ex_date"] < event["ex_date"]
        ]:
            share = event["underlying"]
            event = max(made, key=lambda e: (e["underlying"] == share, e["deliverable"] == share))
            yield event


def _deliverable(event: Event, series: Event) -> Event:
    if "lot" not in event:
        return {}
    plain = [{"share": series.get("deliverable", event["underlying"]), "quantity": event["lot"]}]
    spelled = delivered(event.get("basket") or plain) or ""
    return {"basket": in_one_order(spelled), "is_plain": not event.get("basket")}


def _old_names(event: Event, earlier: list[Event]) -> set[str]:
    """A series that kept its class, and was given no new ISIN, still goes by its former names."""
    names: set[str] = set()
    for step in reversed(earlier):
        names.add(step["old_series"])
        if step["class"] != step["old_class"] or step.get("isin") not in (None, *names):
            names.clear()
        names.update(filter(None, [step.get("isin")]))
    return names | _names(event.get("old_series"), earlier[0] if earlier else {})


def _names(id: str | None, defined: Event) -> set[str]:
    return set(filter(None, (id, defined.get("isin"), defined.get("name"))))
