"""A cell as the value of its field."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from ...domain.facts import Refused
from ...domain.methods import METHODS
from ...domain.rules.terms import KINDS
from ...domain.rules.venues import RULEBOOKS
from ...schemas.inputs import MODELS
from ...schemas.reading import parse
from .baskets import basket_lines
from .cells import Cell, Sum
from .columns import Column, Kind, squeezed
from .fields import COUNTS
from .spelling import date_readings, minute_in, number_readings, percent_readings
from .units import counted_in, currency_named, split_cell

_WORDS = {
    "type": {
        **{name: f"{name} {name}s" for name in MODELS},
        "session_close": "sessionclose",
        "alias": "aliases",
    },
    "side": {
        "buy": "b bought bot a acquisto kauf achat compra",
        "sell": "s sold sld v vendita verkauf vente venta",
        "buy open": "bto buytoopen openbuy boughttoopen",
        "buy close": "btc buytoclose closebuy boughttoclose buytocover",
        "sell open": "sto selltoopen opensell soldtoopen sellshort",
        "sell close": "stc selltoclose closesell soldtoclose",
        "long": "l",
        "short": "",
    },
    "as_of": {
        "start": "sod bod opening open startofday",
        "end": "eod cob closing close endofday",
    },
    "quantity_unit": {"shares": "share shs azioni", "contracts": "contract lots lot contratti"},
    "effect": {"open": "o opening apertura", "close": "c closing chiusura"},
    "settlement": {"physical": "p delivery fisico", "cash": "c"},
    "kind": {
        "call": "c",
        "put": "p",
        "future": "f fut futures",
        **dict.fromkeys(KINDS, ""),
        "rename": "tickerchange symbolchange",
        "demerger": "spinoff",
    },
    "method": {**dict.fromkeys([*METHODS, "rename"], ""), "close_out": "fairvalue"},
    "rulebook": {
        **dict.fromkeys(RULEBOOKS, ""),
        "idem": "xdmi",
        "eurex": "xeur",
        "euronext": "xeue xmon xbrd mfox",
        "occ": "cboe xcbo c2ox bato edgo xisx gmni mcry xpho xndq xbxo amxo arco xbox xmio mprl",
        "nse": "xnse nfo",
        "asx": "xasx",
    },
    "debit_or_credit": {"debit": "d dr db dare", "credit": "c cr a avere"},
}
_MEANING = {
    field: {
        squeezed(each): word for word, others in words.items() for each in [word, *others.split()]
    }
    for field, words in _WORDS.items()
}
_FLAGS = dict.fromkeys(["true", "yes", "y", "1", "vero", "si", "x"], True)
_FLAGS |= dict.fromkeys(["false", "no", "n", "0", "falso"], False)
_SPREADSHEET_ERROR = re.compile(
    r"#(N/A|N/D|REF!|RIF!|VALUE!|VALORE!|NAME\?|NOME\?|DIV/0!|NUM!|NULL!|#+)"
)
_MANGLED_NUMBER = re.compile(r"\d[.,]\d+E\+\d\d")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([=+\-@].*)""", re.S)
_EXACT_DIGITS = 15
_IN_SHARES = (("shares", "lot"), ("shares", "shares"))


@dataclass(frozen=True, slots=True)
class Conventions:
    date_order: str
    decimal_mark: str
    pads_with_zeros: bool

    def read(self, cell: Cell, column: Column) -> Any:
        """Raises `ValueError` with the cause."""
        if isinstance(cell, str) and cell[0] == "#" and _SPREADSHEET_ERROR.fullmatch(cell):
            raise ValueError("is a spreadsheet's error")
        if column.field == "time":
            return minute_in(str(cell))
        if column.field == "basket":
            return basket_lines(str(cell), self.decimal_mark)
        match column.kind:
            case Kind.TEXT:
                return self._text(cell)
            case Kind.WORD:
                return _word(str(cell), column.field.rpartition(".")[2])
            case Kind.DATE:
                return self._date(cell)
            case Kind.FLAG:
                if (flag := _FLAGS.get(squeezed(str(cell)))) is None:
                    raise ValueError("must be true or false")
                return flag
            case Kind.JSON:
                return _object(str(cell))
        if column.field == "standard_lot" and str(cell).casefold() == "pending":
            return "pending"
        number = self._number(cell, column.kind)
        if column.kind is not Kind.MONEY and isinstance(cell, str) and split_cell(cell)[1]:
            raise ValueError("has a currency, but this is not a sum of money")
        if isinstance(cell, str) and (unit := counted_in(cell)):
            if column.field not in COUNTS and (unit, column.field) not in _IN_SHARES:
                raise ValueError(f"is in {unit}, but this is not a quantity")
        if column.kind is not Kind.INTEGER:
            return number
        if number != number.to_integral_value() or number.adjusted() > _EXACT_DIGITS:
            raise ValueError(f"must be a whole number, of at most {_EXACT_DIGITS} digits")
        return int(number)

    def _text(self, cell: Cell) -> str:
        if isinstance(cell, str):
            if _MANGLED_NUMBER.fullmatch(cell):
                raise ValueError("is a long number that a spreadsheet has shortened")
            if cell[0] in "='" and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
                cell = kept[1] or kept[2] or ""
            return unicodedata.normalize("NFC", cell)
        if (
            not isinstance(cell, Decimal)
            or cell.adjusted() >= _EXACT_DIGITS
            or self.pads_with_zeros
        ):
            raise ValueError("may not be what the sheet shows. Format the column as text")
        return f"{cell:f}"

    def _date(self, cell: Cell) -> date:
        if isinstance(cell, date):
            return cell.date() if isinstance(cell, datetime) else cell
        readings = date_readings(str(cell))
        if self.date_order not in readings:
            raise ValueError(
                f"is not a date{f' in the order {self.date_order}' if readings else ''}"
            )
        return readings[self.date_order]

    def _number(self, cell: Cell, kind: Kind) -> Decimal:
        if isinstance(cell, Decimal):
            return Decimal(cell)
        readings = (percent_readings if kind is Kind.FRACTION else number_readings)(str(cell))
        if self.decimal_mark not in readings:
            mark = f" with {self.decimal_mark!r} as its decimal mark" if readings else ""
            raise ValueError(f"is not a number{mark}")
        return readings[self.decimal_mark]


def currencies_of(cell: Cell, column: Column) -> tuple[str, ...]:
    """Those that a sum's heading and its cell name."""
    own = cell.currency if isinstance(cell, Sum) else split_cell(str(cell))[1]
    return (*column.currencies, own) if own else column.currencies


def known_word(cell: Cell, field: str) -> str | None:
    return _MEANING[field].get(squeezed(str(cell)))


def _word(text: str, field: str) -> str:
    """One that is not known is left for the event's own check, which lists the choices."""
    if field == "currency":
        return currency_named(text) or text.upper()
    word = squeezed(text)
    # Many exports call a series' kind its type.
    also = _MEANING["kind"].get(word, text) if field == "type" else text
    return _MEANING.get(field, {}).get(word, also)


def _object(text: str) -> dict[str, Any]:
    try:
        return parse(text.encode())
    except Refused:
        raise ValueError("must be a JSON object") from None
