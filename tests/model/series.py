"""One version of a series, its names, and what an account holds in it."""

from dataclasses import dataclass, field
from fractions import Fraction

FOR_EVER = "9999-12-31"


@dataclass
class Series:
    """One version of a series, which can be traded from `first` to `last`."""

    id: str
    listing: dict
    symbol: str
    version: int
    lot: Fraction
    strike: Fraction | None
    name: str | None
    first: str = ""
    last: str = FOR_EVER
    held_back: bool = False
    prices: dict = field(default_factory=dict)


def holding(moves, until):
    """Long and short at the end of a day."""
    long, short, netted = added_up(moves, until)
    return (max(long - short, 0), max(short - long, 0)) if netted else (long, short)


def added_up(moves, until):
    def in_time(move):
        """A statement comes just before the positions of its moment."""
        place = {"statement": 0, "position": 1}.get(move["type"], 2)
        return move["date"], place + 3 * (move.get("as_of") == "end")

    long, short, netted = 0, 0, False
    for move in sorted((move for move in moves if move["date"] <= until), key=in_time):
        if move["type"] in ("statement", "position"):
            long, short, netted = move.get("long", 0), move.get("short", 0), False
            continue
        if move["type"] == "transfer":
            long, short = long + move["long"], short + move["short"]
            continue
        netted |= move["type"] == "trade" and "effect" not in move
        match move.get("side", move["type"]), move.get("effect", "open"):
            case "buy", "open":
                long += move["quantity"]
            case "sell", "open":
                short += move["quantity"]
            case ("sell", "close") | ("exercise", _):
                long -= move["quantity"]
            case _:
                short -= move["quantity"]
    return long, short, netted


def outlives(listing, day):
    return listing.get("listed", "") <= day < listing["expiry"]


def cum_class(series):
    return base_of(series) + chr(ord("A") + series.version)


def base_of(series):
    return series.symbol.removesuffix(str(series.version)) if series.version else series.symbol


def next_name(series):
    if series.name is None:
        return None
    marks = ["", *"XYZQRS", *(f"V{version}" for version in range(7, series.version + 2))]
    return series.name.removesuffix(marks[series.version]) + marks[series.version + 1]
