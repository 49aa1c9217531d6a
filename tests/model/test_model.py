"""The model is only worth comparing with if it gives the published figures by itself."""

from datetime import date
from fractions import Fraction

import pytest

from tests.support.events import EX, NEW, announce, buzzi, close, position, series

from . import expected
from .arithmetic import easter, rounded

RIGHTS = {"kind": "rights", "held": 3, "new": 374, "price": "2.00"}
SHARE_PRICE = {"type": "price", "underlying": "ACME", "date": "2022-10-14", "price": "9.90"}
SAIPEM = {"kind": "reverse_split", "old_shares": 100, "new_shares": 21}


@pytest.mark.parametrize(
    ("facts", "k", "lot"),
    [
        (buzzi(), "0.963109", 104),
        ([announce(SAIPEM), series(lot=1000)], "4.761905", 210),
        ([announce(RIGHTS), series(lot=1), SHARE_PRICE], "0.208370", 5),
    ],
)
def test_the_model_gives_the_published_factors_and_lots(facts, k, lot):
    rows = expected([*facts, position(long=10), close()])
    assert rows["adjustment", "ACME", EX]["k"] == Fraction(k)
    assert rows["position_adjusted", "ACME", EX, NEW, "HOUSE"]["lot"] == lot


def test_the_model_rounds_ties_away_from_zero():
    assert [rounded(Fraction(tie), 0) for tie in ("2.5", "-2.5", "2.49")] == [3, -3, 2]


def test_the_model_knows_easter():
    assert list(map(easter, (2021, 2022, 2024))) == [
        date(2021, 4, 4),
        date(2022, 4, 17),
        date(2024, 3, 31),
    ]
