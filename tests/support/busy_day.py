"""A directory with two currencies, a correction, a bust, a delivery and awkward account names."""

from .commands import exdate
from .events import (
    buzzi,
    cancel,
    close,
    exercise,
    future,
    position,
    price,
    series,
    trade,
    write_lines,
)

FORMULA, MARKUP, SEPARATED = "=1+1", "<b>x</b>", "a\x0158=b\nè"
FACTS = [
    *buzzi(),
    series("C2", currency="CHF", name="ACME3L20"),
    future(),
    price("2.20", "C2"),
    price("20", "F1"),
    position(long=49, date="2022-10-13"),
    exercise(),
    position(FORMULA, short=45),
    position(MARKUP, long=10, series="C2"),
    position(SEPARATED, short=3, series="F1"),
    trade(account="GONE"),
    trade("T2", account=MARKUP, series="C2", effect="open"),
    close(),
    cancel("trade", "T1"),
    cancel("trade", "T2"),
    price("21", "F1", revision=2),
]


def keep(directory, facts=FACTS, status=0):
    exdate(
        "run",
        write_lines(directory / "facts.jsonl", facts),
        "--out",
        directory / "books",
        status=status,
    )
    return directory / "books"
