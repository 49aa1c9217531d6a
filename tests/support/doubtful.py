"""Days on which an adjustment is in doubt, or has two venues."""

from .events import buzzi, close, price, series, trade

STRAY = trade("T9", series="<i>C9</i>")
CLEAN = [*buzzi(), trade(), close()]
IN_DOUBT = [*buzzi(), trade(), STRAY, close()]
TWO_VENUES = [
    *(each | {"rulebook": "idem"} if each["type"] == "series" else each for each in buzzi()),
    series("E1", class_="ACMX", rulebook="eurex"),
    price("1.10", "E1"),
    trade(),
    trade("T2", account="CLIENT", series="E1"),
    close(),
]
