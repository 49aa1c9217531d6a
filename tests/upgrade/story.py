"""What the stored samples were made from. Prices are illustrative.

It stops between two adjustments: one is final, one is in the window, and one is still to come.
"""

from tests.support.events import (
    EX,
    NEW,
    announce,
    buzzi,
    close,
    deposit,
    dividend,
    position,
    price,
    series,
    split,
    trade,
)

SECOND_CUM, SECOND_EX = "2022-11-14", "2022-11-15"
SECOND = f"C1@{SECOND_EX}"


def of(underlying, *facts):
    return [fact | {"underlying": underlying} for fact in facts]


DAYS = [
    [
        *buzzi(),
        position(long=10),
        position("CLIENT", short=10),
        deposit(),
        trade("PRICED", price="1.10"),  # invalid in that release: it has an unknown field
        trade("NOWHERE", series="C9"),
        *of("SPM", series(), trade(), announce(split(), ex_date=SECOND_EX)),
        *of("SPM", trade(quantity=11)),  # a conflict
    ],
    [close()],
    [price("2.20", "C1", revision=2), trade("T2", date=EX, series=NEW, effect="open")],
    [
        announce(dividend("0.50"), id="A2", ex_date=SECOND_EX),
        announce(split(), id="A3", ex_date="2022-11-22"),
        price("19", date=SECOND_CUM),
        price("1.50", NEW, SECOND_CUM),
    ],
    [close(SECOND_CUM)],
    [trade("LATE")],  # too late
]
JUNK = b"\xff not JSON"
AFTERWARDS = [
    price("3.00", NEW, SECOND_CUM, revision=2),
    *of("SPM", trade("T3", date=SECOND_CUM)),
    close("2022-11-21"),
]

MERGING = [
    *of("UBI", series("U1"), position(long=7, series="U1")),
    *of("UBI", announce({"kind": "merger", "old_shares": 1, "new_shares": 2, "into": "ISP"})),
    *of("ISP", announce(split(1, 5), ex_date="2022-11-22")),
]
"""Only in the samples of format 2, where it comes first."""
