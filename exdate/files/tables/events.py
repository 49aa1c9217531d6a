"""The rows of a table as the contract's events."""

from collections.abc import Iterator
from dataclasses import fields
from datetime import date
from typing import Any

import orjson
from pydantic import ValidationError

from ...domain.rules.terms import KINDS
from ...errors import UsageError
from ...schemas import inputs
from ...schemas.batches import Note
from ...schemas.complaints import explain
from ...schemas.fields import BareNumber, plain
from ...schemas.plain_trades import read_plain_trade
from ..dialect import Dialect
from ..json_records import Record
from .columns import Kind
from .table import Table

_TERMS = {"kind", *(each.name for terms in KINDS.values() for each in fields(terms))}
_BY_KIND = {
    Kind.TEXT: "underlying id account series class name class_group product_group into isins.*",
    Kind.WORD: "type side effect kind settlement currency rulebook",
    Kind.INTEGER: "revision version decimals long short quantity shares",
    Kind.DECIMAL: "price lot strike k standard_lot old_shares new_shares held new amount ordinary "
    "dividend_disadvantage value cash acquirer_price straddle_margin minimum_margin",
    Kind.FRACTION: "margin_interval short_option_adjustment",
    Kind.DATE: "date ex_date expiry listed",
    Kind.FLAG: "cancelled distinct",
    Kind.JSON: "terms isins classes",
}
_KINDS = {name: kind for kind, names in _BY_KIND.items() for name in names.split()}
FACT_COLUMNS = {
    **_KINDS,
    **{f"terms.{name}": _KINDS[name] for name in sorted(_TERMS)},
    **{f"classes.*.{name}": _KINDS[name] for name in inputs.ClassParameters.model_fields},
}
_FIELDS_OF = {
    type_: {field.alias or name for name, field in model.model_fields.items()}
    for type_, model in inputs.MODELS.items()
}
# A type, the columns that give it away, and those that rule it out.
_SIGNS: tuple[tuple[str, set[str], set[str]], ...] = (
    ("announcement", {"ex_date"}, {"account"}),
    ("series", {"expiry", "lot"}, {"account"}),
    ("price", {"date", "price"}, {"account"}),
    ("position", {"long", "short"}, set()),
    ("trade", {"side", "quantity"}, set()),
    ("deposit", {"class", "shares"}, set()),
)
_SERIES_KINDS = ("call", "put", "future")


def table_records(table: Table, dialect: Dialect) -> Iterator[Record]:
    """Raises `UsageError` at once if nothing tells what type the rows are."""
    signs = [
        type_ for type_, has, lacks in _SIGNS if has <= table.fields and not lacks & table.fields
    ]
    usual = dialect.type or (signs[0] if len(signs) == 1 else None)
    if usual is None and "type" not in table.fields:
        doubt = " or ".join(signs) or "any of several types"
        raise UsageError(
            f"{table.name}: the rows could be {doubt}. Add a type column, or give --type."
        )
    return _records(table, usual, dialect)


def _records(table: Table, usual_type: str | None, dialect: Dialect) -> Iterator[Record]:
    unused: set[tuple[str, str]] = set()
    for row in table.rows():
        event, origins = _event(row.values, usual_type)
        for field in sorted(row.values.keys() - origins.values() - table.constants.keys()):
            row.problems.pop(field, None)
            if (event["type"], field) not in unused:
                unused.add((event["type"], field))
                dialect.warn(
                    f"{table.name}: {table.where(field)} is not read for {event['type']} rows."
                )
        record = orjson.dumps(event, default=_as_json, option=orjson.OPT_PASSTHROUGH_DATACLASS)
        problem = "; ".join([*row.problems.values()][:5]) or _invalid(event, record, origins, table)
        yield row.line, record, Note(problem=f"Invalid row: {problem}.") if problem else None


def _event(values: dict[str, Any], usual_type: str | None) -> tuple[dict[str, Any], dict[str, str]]:
    """The event, and the table's field behind each of its dotted paths."""
    origins = {field: field for field in values}
    if values.get("type") in _SERIES_KINDS and "kind" not in values:
        origins["kind"] = origins.pop("type")
    type_ = values["type"] if "type" in origins else usual_type
    if type_ == "series" and "id" not in origins and "series" in origins:
        origins["id"] = origins.pop("series")
    if type_ == "announcement":
        origins = {
            f"terms.{path}" if path in _TERMS else path: each for path, each in origins.items()
        }
    if known := _FIELDS_OF.get(type_ or ""):
        origins = {path: each for path, each in origins.items() if path.partition(".")[0] in known}
    event: dict[str, Any] = {"type": type_}
    for path in sorted(origins, key=lambda path: "." in path):
        _put(event, path, values[origins[path]])
    if type_ == "position" and (event.get("long") or event.get("short")):
        event = {**event, "long": event.get("long", 0), "short": event.get("short", 0)}
    return event, origins


def _put(event: dict[str, Any], path: str, value: Any) -> None:
    top, _, rest = path.partition(".")
    # An ISIN or a class may have a dot in it.
    *parents, name = (
        [top, *(rest.rsplit(".", 1) if top == "classes" else [rest])] if rest else [top]
    )
    for parent in parents:
        if not isinstance(event.get(parent), dict):
            event[parent] = {}
        event = event[parent]
    event[name] = value


def _invalid(event: dict[str, Any], record: bytes, origins: dict[str, str], table: Table) -> str:
    """The engine would find the same, but could not name the column."""
    if event["type"] not in inputs.MODELS:
        return f"{table.where('type')}: must be one of {', '.join(inputs.MODELS)}"
    try:
        if not read_plain_trade(record, date.max):
            inputs.validate(event)
    except ValidationError as error:
        return explain(error, lambda path: table.where(origins.get(path, path)))
    return ""


def _as_json(value: Any) -> Any:
    return value.text if isinstance(value, BareNumber) else plain(value)
