"""One generated book, written in many layouts, always gives the figures of plain arithmetic.

To add a layout, write a function from a book and a source of choices to the contents of its files,
and list it in `LAYOUTS`. ACME at 10 pays 0.70 and each call settles at 0.80: a long pays 0.27.
"""

import json
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from random import Random

import pytest

from exdate.adjuster import run_batches
from exdate.files.facts import read_facts
from tests.files.test_fix_logs import message
from tests.files.test_tables import as_csv, as_xlsx
from tests.support.events import CUM, announce, close, dividend, price, series
from tests.support.market import Market

STRIKES, EXPIRY, LOT = {"C9": 9, "C10": 10, "C11": 11}, "2023-12-15", 500
MARKET = [
    announce(dividend("0.70")),
    price("10"),
    *(series(name, lot=str(LOT), strike=str(strike)) for name, strike in STRIKES.items()),
    *(price("0.80", name) for name in STRIKES),
]


@dataclass
class Book:
    """Signed contracts by account and series, at the start of the cum date and in its trades."""

    opening: dict[tuple[str, str], int]
    trades: list[tuple[str, str, int]]

    @property
    def closing(self):
        held = Counter(self.opening)
        for account, name, contracts in self.trades:
            held[account, name] += contracts
        return dict(held)


def generated(random):
    holdings = [(account, name) for account in ("007", "Società", "H1") for name in STRIKES]
    sizes = [-1200, -5, -2, 2, 5, 1200]  # few, so that trades are often equal
    trades = [(*random.choice(holdings[:4]), random.choice(sizes)) for _ in range(14)]
    return Book({each: random.choice(sizes) for each in random.sample(holdings, 6)}, trades)


NAMINGS = [
    lambda name: {"ISIN": name},
    lambda name: {"Ticker": "ACME", "C/P": "C", "Expiry": EXPIRY, "Strike": STRIKES[name]},
    lambda name: {"Symbol": f"ACME 12/15/2023 {STRIKES[name]}.00 C"},
    lambda name: {"Ticker": "ACME", "Series": f"ACME  231215C{STRIKES[name] * 1000:08}"},
]
HOLDINGS = [
    lambda n: {"Long": max(n, 0), "Short": max(-n, 0)},
    lambda n: {"Net position": n},
    lambda n: {"L/S": "Long" if n > 0 else "Short", "Quantity": abs(n)},
    lambda n: {"Position (shares)": n * LOT},
]
SIZES = [
    lambda n: {"B/S": "B" if n > 0 else "S", "Qty": abs(n)},
    lambda n: {"Side": "BUY" if n > 0 else "SELL", "Qty": n},
    lambda n: {"Qty": n},
    lambda n: {"Action": "Bought" if n > 0 else "Sold", "Qty (shares)": abs(n) * LOT},
]
IDS = [lambda n: {"Trade ID": f"T{n}"}, lambda n: {"Ref": f"ORDER-{n // 3}"}, lambda n: {}]


def as_tables(save, book, random):
    def saved(title, rows):
        total = [["Total"]] * random.randrange(2)
        return save([[title], [*rows[0]], *([*row.values()] for row in rows), *total])

    title, held = random.choice([("Start of day", book.opening), ("End of day", book.closing)])
    naming, holding = random.choice(NAMINGS), random.choice(HOLDINGS)
    positions = [
        {"Date": CUM, "Account": account, **naming(name), **holding(lot)}
        for (account, name), contracts in held.items()
        for lot in random.choice([[contracts], [contracts // 2, contracts - contracts // 2]])
    ]
    naming, size, id_ = random.choice(NAMINGS), random.choice(SIZES), random.choice(IDS)
    trades = [
        {"Trade date": CUM, "Account": account, **naming(name), **size(contracts), **id_(number)}
        for number, (account, name, contracts) in enumerate(book.trades)
    ]
    so_far = trades[: random.randint(1, len(trades))]
    return [saved(title, positions), saved("", so_far), saved("", trades)]


def as_fix(book, random):
    moment, held = random.choice([("SOD", book.opening), ("FIN", book.closing)])
    version = random.choice(["FIX.4.4", "FIXT.1.1"])
    what = random.choice(
        [
            lambda name: f"48={name} 711=1 311=ACME",
            lambda name: f"55=ACME 167=OPT 201=1 541=20231215 202={STRIKES[name]}",
        ]
    )
    bodies = [
        (
            "AP",
            f"721=P{n} 715=20221014 1={account} {what(name)} "
            f"702=1 703={moment} 704={max(contracts, 0)} 705={max(-contracts, 0)}",
        )
        for n, ((account, name), contracts) in enumerate(held.items())
    ]
    bodies += [
        (
            "AE",
            f"571=R{n} {what(name)} 32={abs(contracts)} 75=20221014 "
            f"552=1 54={1 if contracts > 0 else 2} 1={account}",
        )
        for n, (account, name, contracts) in enumerate(book.trades)
    ]
    log = [message(*each, at=n, version=version).encode() for n, each in enumerate(bodies)]
    return [b"\n".join(log[: random.randint(1, len(log))]), b"\n".join(log)]


LAYOUTS = {"csv": partial(as_tables, as_csv), "xlsx": partial(as_tables, as_xlsx), "fix": as_fix}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_a_book_gives_its_figures(layout, tmp_path):
    for seed in range(40):
        book = generated(random := Random(seed))
        contents = [json.dumps(MARKET).encode(), *LAYOUTS[layout](book, random)]
        paths = [tmp_path / str(number) for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content)
        random.shuffle(paths)
        market = Market()
        published = run_batches(market.engine, market.policy, read_facts(paths))
        market.take(value for records in published for value in records.values)
        market.send(close())
        wanted = {key: contracts for key, contracts in book.closing.items() if contracts}
        held = {
            (each["account"], each["old_series"]): each["long"] - each["short"]
            for each in market.all("position_adjusted")
        }
        paid = sum(Decimal(each["amount"]) for each in market.all("cash_differential"))
        assert (market.all("rejected"), market.reasons()) == ([], []), seed
        assert (held, paid) == (wanted, Decimal("-0.27") * sum(wanted.values())), seed
