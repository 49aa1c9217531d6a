"""A demerger whose row says what the shares become, as `4 ACME + 1 SPIN`."""

from ..tables.table import Row, Table


def read_demerger_basket(row: Row, table: Table) -> None:
    values = row.values
    if (lines := values.pop("basket", None)) is None:
        return
    legs = {line.get("share"): line.get("quantity") for line in lines}
    held = legs.pop(values.get("underlying"), None)
    into, new = next(iter(legs.items()), (None, None))
    said = {"kind": "demerger", "held": held, "new": new, "into": into, "method": "basket"}
    if len(lines) != 2 or not all(said.values()):
        why = (
            "only a demerger's can be read: its own shares and the new ones, as 4 ACME + 1 SPIN. "
            "Give other terms in their own columns"
        )
    elif others := [field for field, value in said.items() if values.get(field, value) != value]:
        why = f"disagrees with {table.where(others[0])}"
    else:
        values.update(said)
        return
    row.problems["basket"] = f"{table.where('basket')}: {why}"
