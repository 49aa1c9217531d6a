"""Signs, sides and shares, as the contract's sides and whole contracts."""

from collections import Counter
from fractions import Fraction
from typing import Any

from ...errors import UsageError
from ...schemas.complaints import quoted
from ..tables.table import Row, Table
from ..tables.units import counted_in
from .listings import Listings
from .notes import Notes

Sign = tuple[str, bool]
"""Something that takes from a holding, such as a sale, and whether it is written with a minus."""
_PAIR: tuple[str, ...] = ("long", "short")
_SINGLE: dict[bool, tuple[str, ...]] = {
    True: ("net", "signed_quantity", "quantity"),
    False: ("quantity", "signed_quantity"),
}
"""For a holding, and for a booking: the first of these that a row has is its size."""
_SIDES = {"long": "long", "buy": "long", "short": "short", "sell": "short"}


class Quantities:
    def __init__(self, table: Table, listings: Listings, notes: Notes) -> None:
        self._table, self._listings, self._notes = table, listings, notes
        self._signs = Counter[Sign]()
        self._sideless = Counter[bool]()

    def read(self, row: Row, type_: str) -> Sign | None:
        """Leaves the row with the fields of its type, or with a problem."""
        values = row.values
        if (side := values.get("side")) in ("buy open", "buy close", "sell open", "sell close"):
            values["side"], effect = side.split()
            if type_ == "trade" and values.setdefault("effect", effect) != effect:
                self._refuse(row, "side", f"contradicts {self._table.where('effect')}")
        is_holding = type_ in ("position", "transfer")
        pair = [each for each in _PAIR if is_holding and each in values]
        fields = pair or [each for each in _SINGLE[is_holding] if each in values][:1]
        if not fields and not values.get("cancelled") and "long" not in self._table.columns:
            for field in self._table.columns.keys() & {"net", "signed_quantity"}:
                row.problems[f"bad {field}"] = f"{self._table.where(field)}: is missing"
        if not fields or any(type(values[each]) is not int for each in fields):
            row.problems.update(
                {f"bad {f}": row.problems.pop(f) for f in row.problems.keys() & fields}
            )
            return None
        if sum(self._were_shares(row, field) for field in fields):
            values.pop("lot", None)
        values.pop("quantity_unit", None)
        field = fields[0]
        sign = self._holding(row, field) if is_holding else self._booking(row, type_, field)
        if sign is None or values.get("cancelled") or row.problems:
            return None
        self._signs[sign] += 1
        return sign

    def odd_sign(self, sign: Sign) -> str:
        """Once all rows are read. A sale that is signed unlike the others may be a reversal."""
        what, has_minus = sign
        if (self._signs[sign], has_minus) > (self._signs[what, not has_minus], not has_minus):
            return ""
        return (
            f"the quantity has {'a' if has_minus else 'no'} minus sign, unlike that of the "
            f"file's other {what}. If the row reverses another, mark it as cancelled"
        )

    def check_sides(self) -> None:
        """Raises `UsageError` if the trades' sides may be in a column that is not read."""
        if not self._sideless[False] or self._sideless[True]:
            return
        table, heading = self._table, self._table.columns["quantity"].heading
        unread = [table.columns[field] for field in ("kind", "type") if field in table.columns]
        said = f"{table.name}: {quoted(heading)} has no minus sign, and no column gives a side"
        if table.header.unread or (unread and "series" in table.columns):
            raise UsageError(
                f"{said}. Name it with --column HEADING=side or, if a sale would have a minus, "
                f"give --column {quoted(heading + '=signed_quantity')}."
            )
        table.dialect.warn(f"{said}, so every trade is a purchase.")

    def _booking(self, row: Row, type_: str, field: str) -> Sign | None:
        values = row.values
        number = values.pop(field)
        values["quantity"] = abs(number)
        if type_ != "trade":
            return f"{type_}s", number < 0
        if "side" not in values and (field != "quantity" or "side" not in self._table.columns):
            values["side"] = "sell" if number < 0 else "buy"
            if field == "quantity" and field in self._table.columns:
                self._sideless[number < 0] += 1
            return None
        if values.get("cancelled"):
            return None
        if number < 0 and values.get("side") == "buy":
            self._contradicts(row, field, number, "a purchase")
        elif number > 0 and values.get("side") == "sell" and field == "signed_quantity":
            self._contradicts(row, field, number, "a sale")
        return ("sales", number < 0) if values.get("side") == "sell" else None

    def _holding(self, row: Row, field: str) -> Sign | None:
        values = row.values
        if field == "short" or (field == "long" and "short" in self._table.fields):
            short = values.get("short", 0)
            if short < 0:
                values["short"] = -short
                self._notes.add(row.line, "a short with a minus sign is read as that many short")
            return ("shorts", short < 0) if short else None
        number, side = values.pop(field), values.pop("side", None)
        if side is not None and side not in _SIDES:
            self._refuse(row, "side", "must be long or short")
        elif side is None and number > 0 and "side" in self._table.columns:
            self._refuse(row, "side", "must say whether it is long or short")
        elif number < 0 and _SIDES.get(side) == "long":
            self._contradicts(row, field, number, "a long")
        is_short = number < 0 or _SIDES.get(side) == "short"
        values["long"], values["short"] = (0, abs(number)) if is_short else (number, 0)
        return ("shorts", number < 0) if is_short and side and number else None

    def _were_shares(self, row: Row, field: str) -> bool:
        """If so, they are now contracts."""
        values, unit = row.values, row.values.get("quantity_unit")
        said = {unit}
        if column := self._table.columns.get(field):
            cell = column.cell(row.cells)
            said.add(None if column.counted_in == "units" and unit else column.counted_in)
            said.add(counted_in(cell) if isinstance(cell, str) and not cell.isdigit() else None)
        if (units := said - {None}) <= {"contracts"}:
            return False
        if units != {"shares"}:
            cause = f"is in {' and '.join(sorted(map(str, units)))}"
            self._refuse(row, field, f"{cause}. Give --set quantity_unit=shares, or =contracts")
            return False
        try:
            values[field] = self._divided(row.line, values, values[field])
        except ValueError as why:
            cure = "Give a lot column, or --set lot=N"
            self._refuse(row, field, f"is in shares, and {why}. {cure}")
        return True

    def _divided(self, line: int, values: dict[str, Any], shares: int) -> int:
        lot = values["lot"] if "lot" in values else self._listings.lot(values)
        if isinstance(lot, str) or lot <= 0:
            raise ValueError(f"{quoted(str(lot))} is not a lot")
        if (contracts := shares / Fraction(lot)).denominator != 1:
            raise ValueError(f"is not a whole number of lots of {lot:f}")
        self._notes.add(line, f"quantities are in shares, and are divided by a lot of {lot:f}")
        return int(contracts)

    def _contradicts(self, row: Row, field: str, number: int, side: str) -> None:
        row.problems[f"bad {field}"] = (
            f"{self._table.where(field)}: must be {'greater' if number < 0 else 'less'} than 0 "
            f"for {side}. The sign of '{number}' contradicts its side"
        )

    def _refuse(self, row: Row, field: str, cause: str) -> None:
        column = self._table.columns.get(field)
        cell = column.cell(row.cells) if column else row.values.get(field, "")
        row.problems[f"bad {field}"] = f"{self._table.where(field)}: {quoted(str(cell))} {cause}"
