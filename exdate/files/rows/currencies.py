"""Puts the currency that a row gives, wherever it gives it, in its event."""

from dataclasses import fields
from typing import Any

from ...domain.rules.terms import KINDS
from ..tables.table import Row, Table
from ..tables.units import agreed

_BARE_PRICES = ("reference_price", "cash_in_lieu_price")
_WITH_MONEY = [
    kind for kind, terms in KINDS.items() if any(each.name == "currency" for each in fields(terms))
]


def add_currency(event: dict[str, Any], origins: dict[str, str], row: Row, table: Table) -> None:
    """A contradiction becomes one of the row's problems."""
    holder = event
    _check_bare_prices(event, origins, row, table)
    if event["type"] == "announcement":
        _check_margins(row, table)
        if not isinstance(holder := event.get("terms", ""), dict):
            return
        if holder.get("kind") not in _WITH_MONEY:
            # One column serves a whole calendar of actions, though a split has no money in it.
            event["terms"] = {
                k: v for k, v in holder.items() if k not in ("currency", "rate")
            } or None
            return
        sums = [field for path, field in origins.items() if path.startswith("terms.")]
    elif event["type"] in ("series", "price"):
        sums = ["price" if event["type"] == "price" else "strike"]
    else:
        return
    said = {table.where(field): row.currencies[field] for field in sums if field in row.currencies}
    for field in ("currency", "terms.currency"):
        if field in row.values:
            said[table.where(field)] = (row.values[field],)
    if isinstance(terms := row.values.get("terms"), dict) and "currency" in terms:
        said[table.where("terms")] = (str(terms["currency"]),)
    if not said and event["type"] == "series" and "strike" in table.columns:
        # A future has no strike, but is quoted like the options beside it.
        said[table.where("strike")] = table.columns["strike"].currencies
    try:
        if named := [currency for each in said.values() for currency in each]:
            holder["currency"] = agreed(*named)
    except ValueError as both:
        row.problems["two currencies"] = f"{' and '.join(said)}: one row cannot be in {both}"


def _check_bare_prices(
    event: dict[str, Any], origins: dict[str, str], row: Row, table: Table
) -> None:
    """Their facts name no currency, so pence would be taken for pounds, or pounds for pence."""
    paths = ["price"] if event["type"] == "fair_value" else _BARE_PRICES
    for field in filter(None, map(origins.get, paths)):
        named = (*row.currencies.get(field, ()), row.values.get("currency", ""))
        if any(each.upper() in ("GBP", "GBX") for each in named):
            row.problems[field] = (
                f"{table.where(field)}: this price is not converted between pounds and pence. "
                "Give it in the unit of its series, and name no currency"
            )


def _check_margins(row: Row, table: Table) -> None:
    for field, currencies in row.currencies.items():
        if field.startswith("classes.") and set(currencies) != {"EUR"}:
            row.problems[field] = (
                f"{table.where(field)}: a margin is not converted from {currencies[-1]}. "
                "Give it in the currency of its class, with no unit"
            )
