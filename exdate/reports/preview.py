"""What the scheduled adjustments would give at the latest prices. It works on a copy."""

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
    for underlying, book in sorted(engine.books.by_name.items()):
        tried = share_prices.get(underlying)
        ahead = [each for each in book.pending() if each.cum_date <= until]
        for adjustment in ahead:
            prices = [
                PriceUsed(series, latest.price, latest.date)
                for series, latest in book.latest_prices(adjustment)
                if series is not None or tried is None
            ]
            if tried is not None:
                prices.insert(0, PriceUsed(None, tried, None))
            outputs = _close(engine, underlying, adjustment, prices)
            yield Previewed(underlying, adjustment, prices, outputs)
            tried = None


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
