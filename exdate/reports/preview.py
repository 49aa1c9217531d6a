"""What the scheduled adjustments would give at the latest prices. It works on a copy."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

import orjson

from ..domain.facts import Price
from ..domain.rules.adjustment import Adjustment
from ..schemas.batches import Batch
from ..schemas.encoding import Records, dumps
from ..schemas.entries import Inputs
from ..schemas.inputs import to_event
from ..streams.clock import utc_now
from ..streams.engine import Engine


class PriceUsed(NamedTuple):
    series: str | None
    """None for the share."""
    price: Decimal
    date: date | None
    """The day that it is from. None if the user gave it."""


class Previewed(NamedTuple):
    underlying: str
    adjustment: Adjustment
    prices: list[PriceUsed]
    outputs: Iterator[list[bytes]]


def preview(
    engine: Engine, share_prices: Mapping[str, Decimal], until: date
) -> Iterator[Previewed]:
    """Uses the engine up. A price that the user gives is for the underlying's next adjustment."""
    closes = defaultdict[tuple[date, str], list[Adjustment]](list)
    for underlying, book in engine.books.by_name.items():
        for each in book.pending():
            closes[each.cum_date, underlying].append(each)  # one close runs every venue's
    next_ex_dates: dict[str, date] = {}
    # In date order, so that an acquirer has a merged share's series before its own next action.
    # A basket comes after its legs, whose prices it may need.
    for cum_date, _, underlying in sorted(
        (day, any(each.legs for each in due), name) for (day, name), due in closes.items()
    ):
        adjustments = closes[cum_date, underlying]
        if cum_date > until:
            return
        book, first = engine.books.by_name[underlying], adjustments[0]
        prices = {
            series: PriceUsed(series, latest.price, latest.date)
            for each in adjustments
            for series, latest in book.latest_prices(each)
        }
        is_next = next_ex_dates.setdefault(underlying, first.ex_date) == first.ex_date
        if is_next and underlying in share_prices:
            prices.pop(None, None)
            prices = {None: PriceUsed(None, share_prices[underlying], None), **prices}
        used = list(prices.values())
        yield Previewed(underlying, first, used, _close(engine, underlying, first, used))


def _close(
    engine: Engine, underlying: str, adjustment: Adjustment, prices: list[PriceUsed]
) -> Iterator[list[bytes]]:
    cum_date, book = adjustment.cum_date, engine.books.by_name[underlying]
    events: list[dict[str, Any]] = []
    for used in prices:
        if used.date != cum_date:
            price = Price(date=cum_date, series=used.series, price=used.price)
            events.append(to_event(underlying, replace(price, revision=book.next_revision(price))))
    events.append({"type": "session_close", "underlying": underlying, "date": cum_date})
    batch = Batch("preview", list(range(len(events))), [dumps(e) for e in events], is_file=True)
    that_evening = datetime.combine(cum_date, time.max, UTC)
    for records in engine.process(Inputs(time=max(that_evening, utc_now()), batches=[batch])):
        if isinstance(records, Records):
            yield [_marked(value, records.type, adjustment, prices) for value in records.values]


def _marked(value: bytes, type_: str, adjustment: Adjustment, prices: list[PriceUsed]) -> bytes:
    marks: dict[str, Any] = {"preview": True}
    if type_ == "adjustment" and orjson.loads(value)["ex_date"] == adjustment.ex_date.isoformat():
        marks["prices"] = [used._asdict() for used in prices]
    return value[:-1] + b"," + dumps(marks)[1:]
