from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.consumer import pick
from tests.support.events import (
    CUM,
    NEW,
    PAY,
    announce,
    buzzi,
    close,
    dividend,
    future,
    position,
    price,
    series,
    split,
    trade,
)  # fmt: skip
from tests.support.market import Market

BOTH_SIDES = position(long=45), position("CLIENT", short=45)


def test_the_long_pays_the_short_for_a_lot_rounded_up():
    # 1.10 × (104 × 0.963109 − 100) = 0.1796696
    market = Market(*buzzi(), *BOTH_SIDES, close())
    assert market.cash() == {"HOUSE": "-8.10", "CLIENT": "8.10"}
    fields = "series", "per_contract", "currency", "report_date", "pay_date"
    assert pick(market.one("cash_differential", account="HOUSE"), *fields) == (
        NEW,
        "0.18",
        "EUR",
        CUM,
        PAY,
    )


def test_the_short_pays_the_long_for_a_lot_rounded_down():
    # 100 / 0.9 = 111.1; 2.05 × (111 × 0.9 − 100) = −0.205, a tie
    market = Market(announce(k="0.9"), series(), price("2.05", "C1"), *BOTH_SIDES, close())
    assert market.cash() == {"HOUSE": "9.45", "CLIENT": "-9.45"}


def test_futures_and_hedged_holdings_get_none():
    facts = future(), price("20", "F1"), trade(series="F1"), position(long=5, short=5)
    market = Market(*buzzi(), *facts, close())
    assert (len(market.all("position_adjusted")), market.cash()) == (2, {})


def test_a_missing_option_price_holds_only_that_series_cash():
    market = Market(*buzzi(), series("C2"), trade(), trade("T2", series="C2"), close())
    assert (market.status(), len(market.all("position_adjusted"))) == ("partial", 2)
    assert market.one("cash_differential")["series"] == NEW
    assert "C2" in market.one("adjustment")["missing"][0]
    assert [each["type"] for each in market.send(price("2", "C2"))] == [
        "cash_differential",
        "adjustment",
    ]
    assert market.status() == "applied"


@pytest.mark.parametrize(
    "facts", [[announce(split()), trade()], [announce(dividend()), price("20.33")]]
)
def test_a_price_that_could_change_no_cash_is_not_awaited(facts):
    assert Market(series(), *facts, close()).status() == "applied"


@given(
    k=st.decimals("0.05", "20", places=6),
    option_price=st.decimals("0.0001", "500", places=4),
    deals=st.lists(
        st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 10**6)), max_size=12
    ),
)
def test_a_balanced_books_cash_nets_to_exactly_zero(k, option_price, deals):
    trades = [
        trade(f"{side}{n}", side, quantity, account=f"A{account}")
        for n, (buyer, seller, quantity) in enumerate(deals)
        for side, account in (("buy", buyer), ("sell", seller))
    ]
    market = Market(announce(k=str(k)), series(), price(str(option_price), "C1"), *trades, close())
    assert sum(map(Decimal, market.cash().values())) == 0
    assert market.status() in ("applied", "not_needed")
