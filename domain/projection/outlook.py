"""The latest prices that an adjustment still to come could be tried at."""

from collections.abc import Iterator
from datetime import date

from ..facts import Price
from ..rules.adjustment import Adjustment
from .projection import Projection


def latest_prices(
    projection: Projection, adjustment: Adjustment
) -> Iterator[tuple[str | None, Price]]:
    """The share's, and then each live series' with its present id."""
    since, cum_date = _last_ex_date(projection, adjustment.ex_date), adjustment.cum_date
    by_name: dict[str | None, list[Price]] = {}
    for price in projection.memory.register.standing("price", Price):
        if since <= price.date <= cum_date:
            by_name.setdefault(price.series, []).append(price)
    lineages = sorted(projection.catalogue.lineages.items())
    live = [
        (contract.id, *(claim.name for claim in each.claims if claim.last_day >= cum_date))
        for _, each in lineages
        if ((contract := each.legs[-1].contract).listed or date.min) <= cum_date < contract.expiry
        and each.departure is None
        and each.closed_on is None
    ]
    for names in [(None,), *live]:
        known = [price for name in names for price in by_name.get(name, ())]
        if latest := max(known, key=lambda price: (price.date, price.revision), default=None):
            yield names[0], latest


def _last_ex_date(projection: Projection, before: date) -> date:
    """A price from before it is on other terms, and would be a guess."""
    in_window = (each.ex_date for each in projection.timeline if each.restates)
    ex_dates = [*projection.memory.history.ex_dates, *in_window]
    return max((day for day in ex_dates if day < before), default=date.min)
