"""What type of fact a table's rows are, and whether their columns can be trusted for it."""

import re
from collections.abc import Iterator, Set
from contextlib import suppress

from ...errors import UsageError
from ..tables.cells import Cell
from ..tables.columns import spaced
from ..tables.fields import FIELDS_OF, reads
from ..tables.table import Table
from ..tables.values import known_word
from .unread_terms import refuse_unread_terms

# A type, the columns that give it away, and those that rule it out.
_SIGNS: tuple[tuple[str, set[str], set[str]], ...] = (
    ("announcement", {"ex_date"}, {"account"}),
    ("series", {"expiry", "lot"}, {"account"}),
    ("price", {"date", "price"}, {"account", "side", "signed_quantity"}),
    ("fair_value", {"fair_value"}, {"account", "lot", "price", "ex_date"}),
    ("position", {"long", "short"}, {"to_account"}),
    ("trade", {"side", "quantity"}, set()),
    ("trade", {"signed_quantity"}, {"quantity"}),
    ("transfer", {"account", "to_account"}, set()),
    ("deposit", {"class", "shares"}, set()),
    ("alias", {"alias", "series"}, {"account", "date", "ex_date", "expiry"}),
)
_OF_TRADES = re.compile(r"(?<![a-z])(trades?|deals?|exec|executions?|fills?|eseguiti)(?![a-z])")
_OF_POSITIONS = re.compile(r"(?<![a-z])(positions?|holdings?|posizioni|portfolio)(?![a-z])")


def usual_type(table: Table) -> str | None:
    """Of the rows that do not say. Raises `UsageError` if it is needed, and in doubt."""
    if table.dialect.type:
        return table.dialect.type
    # What is set for one file of a command must not make another file unrecognisable.
    types, own = _signs(table.fields) or _by_wording(table), _signs(table.columns.keys())
    if len(types) != 1 and len(own) == 1:
        types = own
    if types == ["trade"] and _has_holdings_with_sides(table):
        return "position"
    if types == ["price"] and _has_sales(table):
        types = ["trade"]
    if len(types) != 1 and "type" not in table.fields:
        doubt = " or ".join(types) or "any of several types"
        raise UsageError(
            f"{table.name}: the rows could be {doubt}. Add a type column, or give --type."
        )
    return types[0] if len(types) == 1 else None


def check_columns(table: Table, usual: str | None) -> None:
    """Raises `UsageError` if what the rows say is in doubt."""
    if doubts := table.header.doubts:
        types = {type_ for type_, _ in _typed_rows(table, usual)}
        stand_ins = set() if "long" in table.columns else {"net", "quantity"}
        table.check_header(
            field
            for field in doubts
            for type_ in types
            if reads(type_, field) or (type_ == "position" and field in stand_ins)
        )
    if usual == "announcement" or "type" in table.fields:
        rows = (cells for type_, cells in _typed_rows(table, usual) if type_ == "announcement")
        refuse_unread_terms(table, rows)


def _signs(fields: Set[str]) -> list[str]:
    return [type_ for type_, has, lacks in _SIGNS if has <= fields and not lacks & fields]


def _by_wording(table: Table) -> list[str]:
    """One number for an account and a series is a trade or a holding, as the words suggest."""
    if "quantity" not in table.columns:
        return ["position"] if "net" in table.columns else []
    if "id" not in table.columns and "price" in table.columns:
        if "volume" in spaced(table.columns["quantity"].heading):
            return []  # the market's, beside a day's price
    titles = spaced(" ".join(table.titles))
    # Holdings have a trade date too, as the day's, or as that of a tax lot.
    if "id" not in table.columns and _OF_POSITIONS.search(titles):
        return ["position"]
    named = (table.columns[f].heading for f in ("id", "date", "quantity") if f in table.columns)
    for words in (spaced(" ".join(named)), titles):
        if _OF_TRADES.search(words):
            return ["trade"]
        if _OF_POSITIONS.search(words):
            return ["position"]
    return []


def _has_sales(table: Table) -> bool:
    """Trades that lack an account have all that a price needs."""
    column = table.columns.get("quantity")
    return bool(column and any(re.match(r"-\d", str(column.cell(row))) for row in table.sample))


def _has_holdings_with_sides(table: Table) -> bool:
    if "id" in table.fields or (side := table.columns.get("side")) is None:
        return False
    titles = spaced(" ".join(table.titles))
    sides = {known_word(side.cell(cells), "side") for cells in table.sample}
    if sides & {"long", "short"}:
        return not _OF_TRADES.search(titles)
    return bool(_OF_POSITIONS.search(titles) and not _OF_TRADES.search(titles))


def _typed_rows(table: Table, usual: str | None) -> Iterator[tuple[str, list[Cell]]]:
    """Quicker than reading every cell."""
    column = table.columns.get("type")
    for _, cells in table.body():
        type_ = table.constants.values.get("type")
        if column and (cell := column.cell(cells)) != "":
            with suppress(ValueError):
                type_ = table.conventions.read(cell, column)
        yield type_ if type_ in FIELDS_OF else usual or "", cells
