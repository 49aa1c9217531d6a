"""The series and the share that a row is about, where no column names them."""

from ..tables.fields import OF_ACCOUNTS
from ..tables.symbols import option_symbol
from ..tables.table import Row
from .listings import Listings
from .notes import Notes


def name_subject(row: Row, type_: str, listings: Listings, notes: Notes) -> None:
    values = row.values
    is_described = "expiry" in values and ("strike" in values or values.get("kind") == "future")
    if "series" in values or (is_described and "kind" in values):
        values.pop("symbol", None)
    elif (symbol := values.get("symbol")) and "symbol" not in row.problems:
        if option := option_symbol(symbol):
            values.update(option.as_fields())
            del values["symbol"]
        elif type_ in OF_ACCOUNTS and type_ != "deposit":
            values["series"] = values.pop("symbol")
    if "symbol" not in values:
        row.problems.pop("symbol", None)
    if "underlying" in values:
        return
    if underlying := listings.underlying(values):
        values["underlying"] = underlying
    elif option := option_symbol(values.get("series", "")):
        # An adjusted class is its share's ticker and a digit.
        values["underlying"] = option.root.rstrip("0123456789")
        notes.add(row.line, "the share is taken from the option's symbol (see --set underlying=)")
    else:
        row.problems["no underlying"] = (
            "underlying: is missing, and no file defines this series. Give the file that does, "
            "or --set underlying=TICKER. If it is no option or future, a profile can skip it"
        )
