"""A row's values as the contract's event."""

from copy import deepcopy
from datetime import date
from typing import Any

import orjson
from pydantic import ValidationError

from ...schemas import inputs
from ...schemas.complaints import explain
from ...schemas.fields import BareNumber, plain
from ...schemas.layouts import read_alike
from ..tables.fields import DESCRIPTION, FIELDS_OF, ID_COLUMN, SERIES_KINDS, TERMS
from ..tables.table import Table


def as_record(event: dict[str, Any]) -> bytes:
    return orjson.dumps(event, default=_as_json, option=orjson.OPT_PASSTHROUGH_DATACLASS)


def as_event(
    values: dict[str, Any], usual_type: str | None
) -> tuple[dict[str, Any], dict[str, str]]:
    """The event, and the table's field behind each of its dotted paths."""
    origins = {field: field for field in values}
    if values.get("type") in SERIES_KINDS and "kind" not in values:
        origins["kind"] = origins.pop("type")
    type_ = values["type"] if "type" in origins else usual_type
    if "id" not in origins and (id_column := ID_COLUMN.get(type_ or "")) in origins:
        origins["id"] = origins.pop(id_column)
    if type_ == "fair_value" and "fair_value" in origins:
        origins["price"] = origins.pop("fair_value")
    if type_ == "announcement":
        origins = {
            f"terms.{path}" if path in TERMS else path: each for path, each in origins.items()
        }
    if known := FIELDS_OF.get(type_ or ""):
        origins = {path: each for path, each in origins.items() if path.partition(".")[0] in known}
    if "series" in (known or ()):
        for field in _idle_description(type_, origins, values):
            origins.pop(field, None)
    event: dict[str, Any] = {"type": type_}
    for path in sorted(origins, key=lambda path: "." in path):
        _put(event, path, values[origins[path]])
    if type_ == "position" and (event.get("long") or event.get("short")):
        event = {**event, "long": event.get("long", 0), "short": event.get("short", 0)}
    return event, origins


def _idle_description(
    type_: str | None, origins: dict[str, str], values: dict[str, Any]
) -> tuple[str, ...]:
    """The columns that could describe a series, but in this row do not."""
    kind = values.get(origins.get("kind", ""))
    is_described = kind in SERIES_KINDS or "expiry" in values or values.get("strike")
    if "series" in values or (type_ == "price" and not is_described):
        return DESCRIPTION
    return ("strike",) if kind == "future" else ()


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
    event[name] = deepcopy(value) if isinstance(value, dict) else value


def invalid(event: dict[str, Any], record: bytes, origins: dict[str, str], table: Table) -> str:
    """The engine would find the same, but could not name the column."""
    if event["type"] not in inputs.MODELS:
        return f"{table.where('type')}: must be one of {', '.join(inputs.MODELS)}"
    try:
        if not read_alike([record], date.max)[0]:
            inputs.validate(event)
    except ValidationError as error:
        return explain(error, lambda path: table.where(origins.get(path, path)))
    return ""


def _as_json(value: Any) -> Any:
    return value.text if isinstance(value, BareNumber) else plain(value)
