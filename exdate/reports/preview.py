"""What the scheduled adjustments would give at the latest prices. It works on a copy."""

from collections.abc import Iterator, Mapping
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

import orjson

from ..domain.book import Book
from ..domain.facts import Price
from ..domain.outputs import Status
from ..domain.rules.timeline import Adjustment
from ..schemas.encoding import Records, dumps
from ..schemas.inputs import to_event
from ..schemas.journal import Batch, Inputs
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


def pending(book: Book) -> list[Adjustment]:
    timeline = book.projection.timeline
    return [
        each for each in timeline if each.status is Status.SCHEDULED or each.holds_up_later_ones
    ]


def preview(
    engine: Engine, share_prices: Mapping[str, Decimal], until: date
) -> Iterator[Previewed]:
    """Uses the engine up. A price that the user gives is for the underlying's next adjustment."""
    for underlying, book in sorted(engine.books.items()):
        tried = share_prices.get(underlying)
        ahead = [each for each in pending(book) if each.cum_date <= until]
        for adjustment in ahead:
            since = _last_ex_date(book, before=adjustment.ex_date)
            prices = list(_latest_prices(book, since, adjustment.cum_date, tried))
            outputs = _close(engine, underlying, adjustment, prices)
            yield Previewed(underlying, adjustment, prices, outputs)
            tried = None


def _last_ex_date(book: Book, before: date) -> date:
    """A price from before it is on other terms, and would be a guess."""
    in_window = (each.ex_date for each in book.projection.timeline if each.in_effect)
    ex_dates = [*book.memory.history.ex_dates, *in_window]
    return max((day for day in ex_dates if day < before), default=date.min)


def _latest_prices(
    book: Book, since: date, cum_date: date, tried: Decimal | None
) -> Iterator[PriceUsed]:
    by_name: dict[str | None, list[Price]] = {}
    for price in book.memory.register.standing("price", Price):
        if since <= price.date <= cum_date:
            by_name.setdefault(price.series, []).append(price)
    if tried is not None:
        yield PriceUsed(None, tried, None)
    contracts = (
        each.legs[-1].contract for _, each in sorted(book.projection.catalogue.lineages.items())
    )
    live = [c.names for c in contracts if (c.listed or date.min) <= cum_date < c.expiry]
    for names in live if tried is not None else [(None,), *live]:
        known = [price for name in names for price in by_name.get(name, ())]
        if latest := max(known, key=lambda price: (price.date, price.revision), default=None):
            yield PriceUsed(names[0], latest.price, latest.date)


def _close(
    engine: Engine, underlying: str, adjustment: Adjustment, prices: list[PriceUsed]
) -> Iterator[list[bytes]]:
    cum_date, register = adjustment.cum_date, engine.books[underlying].memory.register
    events: list[dict[str, Any]] = []
    for used in prices:
        if used.date != cum_date:
            known = register.get("price", (cum_date, used.series))
            revision = known.revision + 1 if known else 1
            price = Price(date=cum_date, series=used.series, price=used.price, revision=revision)
            events.append(to_event(underlying, price))
    events.append({"type": "session_close", "underlying": underlying, "date": cum_date})
    batch = Batch("preview", list(range(len(events))), [dumps(e) for e in events], is_file=True)
    that_evening = datetime.combine(cum_date, time.max, UTC)
    for records in engine.process(Inputs(time=max(that_evening, engine.time), batches=[batch])):
        if isinstance(records, Records):
            yield [_marked(value, records.type, adjustment, prices) for value in records.values]


def _marked(value: bytes, type_: str, adjustment: Adjustment, prices: list[PriceUsed]) -> bytes:
    marks: dict[str, Any] = {"preview": True}
    if type_ == "adjustment" and orjson.loads(value)["ex_date"] == adjustment.ex_date.isoformat():
        marks["prices"] = [used._asdict() for used in prices]
    return value[:-1] + b"," + dumps(marks)[1:]
