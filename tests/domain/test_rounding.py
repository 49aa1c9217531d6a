from decimal import ROUND_HALF_DOWN, ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exdate.domain.rules.rounding import Rounding, Ties, figure


@pytest.mark.parametrize(
    ("exact", "rounded"),
    [
        ("1.00004999999999999999999999999999999", "1.0000"),
        ("1.00005", "1.0001"),
        ("1.00005000000000000000000000000000001", "1.0001"),
        ("-1.00005", "-1.0001"),
        ("-0.00001", "0.0000"),
        ("2", "2.0000"),
    ],
)
def test_ties_round_away_from_zero(exact, rounded):
    assert f"{Rounding(4)(Fraction(exact)):f}" == rounded


@pytest.mark.parametrize(
    ("ties", "mode"),
    [
        (Ties.HALF_UP, ROUND_HALF_UP),
        (Ties.HALF_EVEN, ROUND_HALF_EVEN),
        (Ties.HALF_DOWN, ROUND_HALF_DOWN),
    ],
)
@given(thousandths=st.integers(-(10**9), 10**9).map(lambda n: n * 5))
def test_rounding_agrees_with_the_decimal_module(ties, mode, thousandths):
    number = Decimal(thousandths).scaleb(-3)
    assert Rounding(2, ties)(number) == number.quantize(Decimal("0.01"), mode)


def test_a_figure_is_padded_but_never_cut():
    assert [f"{figure(Decimal(n), 2):f}" for n in ("9", "9.500", "9.125", "1E+3")] == [
        "9.00", "9.50", "9.125", "1000.00",
    ]  # fmt: skip
