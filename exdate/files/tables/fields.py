"""The fields of a table of facts, and which of them each type of row reads."""

from dataclasses import fields

from ...domain.rules.terms import KINDS
from ...schemas import inputs
from .columns import Kind

TERMS = {"kind", *(each.name for terms in KINDS.values() for each in fields(terms))}
SERIES_KINDS = ("call", "put", "future")
DESCRIPTION = ("kind", "expiry", "strike", "class")
"""What may stand in the place of `series`."""

_BY_KIND = {
    Kind.TEXT: "underlying id account series class name class_group product_group into isins.* "
    "alias reason to_account symbol status cancels time order symbols.* basket",
    Kind.WORD: "type side effect kind settlement currency rulebook as_of quantity_unit method",
    Kind.INTEGER: "revision version decimals long short quantity shares net signed_quantity "
    "sequence",
    Kind.DECIMAL: "lot k standard_lot old_shares new_shares held new rate tick",
    Kind.MONEY: "price strike amount ordinary dividend_disadvantage value cash acquirer_price "
    "straddle_margin minimum_margin fair_value reference_price cash_in_lieu_price",
    Kind.FRACTION: "margin_interval short_option_adjustment",
    Kind.DATE: "date ex_date expiry listed",
    Kind.FLAG: "cancelled distinct",
    Kind.JSON: "terms isins classes symbols",
}
_KINDS = {name: kind for kind, names in _BY_KIND.items() for name in names.split()}
FACT_COLUMNS = {
    **_KINDS,
    **{f"terms.{name}": _KINDS[name] for name in sorted(TERMS)},
    **{f"classes.*.{name}": _KINDS[name] for name in inputs.ClassParameters.model_fields},
}
FIELDS_OF = {
    type_: {field.alias or name for name, field in model.model_fields.items()}
    for type_, model in inputs.MODELS.items()
}
ID_COLUMN = {"series": "series", "alias": "alias"}
"""The column that gives a type's id, where none is headed `id`."""
COUNTS = ("quantity", "signed_quantity", "net", "long", "short")
"""Numbers of contracts, unless the table says that they are of shares."""
BOOKINGS = ("trade", "exercise", "assignment", "transfer", "deposit")
"""What moves an account, and has an id."""
OF_ACCOUNTS = (*BOOKINGS, "position")


def reads(type_: str, field: str) -> bool:
    return (
        field.partition(".")[0] in FIELDS_OF.get(type_, ())
        or field == ID_COLUMN.get(type_)
        or (type_ == "announcement" and field in (*TERMS, "basket"))
        or type_ == field == "fair_value"
        or (type_ == "trade" and field == "signed_quantity")
    )
