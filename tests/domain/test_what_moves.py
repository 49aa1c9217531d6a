import pytest

from tests.support.consumer import pick
from tests.support.events import (
    CUM,
    EX,
    NEW,
    announce,
    buzzi,
    close,
    deposit,
    exercise,
    future,
    position,
    price,
    series,
    split,
    trade,
)  # fmt: skip
from tests.support.market import Market

OPENING = position(long=10, date="2022-10-10")


def test_nothing_is_adjusted_before_the_cum_session_closes():
    market = Market(*buzzi(), trade(), close("2022-10-13"), close(underlying="OTHER"))
    assert {each["type"] for each in market.history} == {"adjustment", "exercise_suspended"}
    assert market.status() == "scheduled"
    market.send(close(underlying="ACME"))
    assert market.held() == {"HOUSE": (10, 0)}


def test_every_live_series_moves_held_or_not():
    market = Market(
        announce(split()),
        series("LIVE", listed=CUM),
        series("EXPIRED", expiry=CUM),
        series("LATER", listed=EX),
        close(),
    )
    assert pick(market.one("series_defined"), "series", "isin") == (f"LIVE@{EX}", None)


def test_names_and_classes_through_seven_adjustments():
    months = range(1, 8)
    splits = [
        announce(split(), id=f"A{n}", ex_date=f"2022-{n:02}-21", distinct=True) for n in months
    ]
    market = Market(*splits, series(name="ACME3L20", strike="128"), close())
    assert [
        pick(each, "name", "class", "lot", "strike") for each in market.all("series_defined")
    ] == [
        ("ACME3L20X", "ACME1", "200", "64.0000"),
        ("ACME3L20Y", "ACME2", "400", "32.0000"),
        ("ACME3L20Z", "ACME3", "800", "16.0000"),
        ("ACME3L20Q", "ACME4", "1600", "8.0000"),
        ("ACME3L20R", "ACME5", "3200", "4.0000"),
        ("ACME3L20S", "ACME6", "6400", "2.0000"),
        ("ACME3L20V7", "ACME7", "12800", "1.0000"),
    ]


def test_a_class_that_ends_in_a_digit_keeps_it():
    market = Market(announce(split()), series(class_="G1"), close())
    assert market.one("series_defined")["class"] == "G11"


def test_the_second_k_applies_to_the_rounded_terms():
    later = announce(k="3", id="A2", ex_date="2022-10-20")
    market = Market(announce(k="0.333333"), later, series(strike="1"), close("2022-10-19"))
    second = market.one("series_defined", version=2)
    assert pick(second, "series", "old_series", "strike") == ("C1@2022-10-20", NEW, "0.9999")


def test_facts_may_name_an_adjusted_series_by_its_id_or_its_isin():
    market = Market(
        announce(split(), isins={"C1": "ISIN1"}),
        announce(split("1", "5"), id="A2", ex_date="2022-10-20", isins={"ISIN1": "ISIN2"}),
        series(),
        trade("T1", quantity=1),
        trade("T2", quantity=2, series=NEW, date=EX),
        trade("T3", quantity=4, series="ISIN1", date=EX),
        close("2022-10-19"),
    )
    assert market.held(ex_date="2022-10-20") == {"HOUSE": (7, 0)}
    assert market.one("series_defined", version=2)["isin"] == "ISIN2"


def test_the_adjusted_series_in_next_mornings_list_is_not_adjusted_again():
    market = Market(announce(split(), isins={"C1": "ISIN1"}), series(), close())
    assert market.send(series("ISIN1", class_="ACME1", lot="200", strike="10", version=1)) == []


def test_series_whose_strikes_coincide_stay_two_and_keep_their_own_decimals():
    two = series("C1", strike="0.14", decimals=2), series("C2", strike="0.15", decimals=2)
    market = Market(announce(k="0.1"), *two, close())
    assert [each["strike"] for each in market.all("series_defined")] == ["0.01", "0.02"]
    market.send(announce(k="0.09", revision=2))
    assert [each["strike"] for each in market.all("series_defined")] == ["0.01", "0.01"]


@pytest.mark.parametrize(("k", "terms"), [("1000", {"lot": "100"}), ("0.1", {"strike": "0.0001"})])
def test_a_series_that_would_round_to_zero_is_held_and_named(k, terms):
    market = Market(announce(k=k), series(**terms), series("C2", lot="1000"), trade(), close())
    assert (market.status(), market.held()) == ("partial", {})
    assert "C1 is held" in market.one("adjustment")["missing"][0]
    assert market.one("series_defined")["old_series"] == "C2"


def test_a_missing_futures_price_leaves_the_price_null():
    market = Market(announce(split()), future(), trade(series="F1"), close())
    assert (market.status(), market.one("position_adjusted")["price"]) == ("partial", None)
    market.send(price("20.0001", "F1"))
    assert (market.status(), market.one("position_adjusted")["price"]) == ("applied", "10.0001")


@pytest.mark.parametrize(
    ("facts", "held"),
    [
        ([trade(effect="open"), trade("T2", "sell", 4, effect="open")], (10, 4)),
        ([trade(effect="open"), trade("T2", "sell", 4, effect="close")], (6, 0)),
        ([position(short=9), trade(quantity=4, effect="close")], (0, 5)),
        ([trade(effect="open"), trade("T2", "sell", 14)], (0, 4)),
        ([position(long=7, short=3)], (7, 3)),
        ([position(long=7, short=3), trade(date="2022-10-13")], (7, 3)),
        ([position(long=7, short=3), trade()], (14, 0)),
        ([trade(), trade("T2", "sell")], None),
        ([trade(), position(long=99, series=NEW, date=EX)], (10, 0)),
    ],
)
def test_what_an_account_holds_at_the_cum_close(facts, held):
    assert Market(*buzzi(), *facts, close()).held().get("HOUSE") == held


@pytest.mark.parametrize(
    ("day", "carried"), [("2022-10-12", []), ("2022-10-13", [(4, "ACMEA", "100", "20.0000")])]
)
def test_exercises_that_settle_after_the_cum_date_are_delivered_cum(day, carried):
    market = Market(*buzzi(), OPENING, exercise(date=day), close())
    deliveries = market.all("delivery_carried")
    assert [pick(each, "long", "class", "lot", "strike") for each in deliveries] == carried
    assert market.held() == {"HOUSE": (6, 0)}


def test_a_later_position_does_not_replace_a_delivery():
    market = Market(*buzzi(), OPENING, exercise(), position(long=6), close())
    assert (market.one("delivery_carried")["long"], market.held()) == (4, {"HOUSE": (6, 0)})


def test_cash_settled_exercises_deliver_nothing():
    market = Market(announce(split()), series(settlement="cash"), OPENING, exercise(), close())
    assert (market.all("delivery_carried"), market.held()) == ([], {"HOUSE": (6, 0)})


def test_early_exercise_is_suspended_on_the_cum_date():
    market = Market(*buzzi(), future(), OPENING, exercise(date=CUM))
    assert pick(market.one("exercise_suspended"), "date", "classes") == (CUM, ["ACME"])
    market.send(close())
    assert (market.reasons(), market.held()) == (["exercise_suspended"], {"HOUSE": (10, 0)})
    assert market.one("orders_cancelled")["classes"] == ["2ACME", "ACME"]


def test_options_expiring_on_the_cum_date_may_be_exercised_and_the_rest_lapse():
    market = Market(announce(split()), series(expiry=CUM), OPENING, exercise(date=CUM), close())
    assert (market.one("delivery_carried")["long"], market.held(), market.reasons()) == (4, {}, [])


@pytest.mark.parametrize(("settlement", "carried"), [("physical", [("ACMEA", 10)]), ("cash", [])])
def test_futures_expiring_on_the_cum_date_are_delivered_cum(settlement, carried):
    expiring = future(class_="ACME", expiry=CUM, settlement=settlement)
    market = Market(announce(split()), expiring, trade(series="F1"), close())
    assert [pick(each, "class", "long") for each in market.all("delivery_carried")] == carried
    assert market.status() == "applied"


@pytest.mark.parametrize(("announced", "lot"), [(None, "100"), ("50", "50"), ("pending", None)])
def test_the_standard_class_stays(announced, lot):
    market = Market(announce(split(), standard_lot=announced), series(), close())
    assert pick(market.one("class_defined", share="ex"), "class", "lot") == ("ACME", lot)


def test_deposits_follow_their_class_and_cover_short_calls_not_puts():
    shorts = [position("CLIENT", short=10, series=name) for name in ("C1", "P1")]
    later = announce(split(), id="A2", ex_date="2022-10-20")
    deposits = deposit(), deposit("D2", -100), deposit("D3", 7, date=EX)
    market = Market(
        *buzzi(),
        later,
        series("P1", kind="put"),
        series("C2", listed=EX),
        *shorts,
        *deposits,
        close("2022-10-19"),
    )
    fields = "old_class", "class", "shares_deposited", "shares_needed"
    assert sorted(pick(each, *fields) for each in market.all("cover_status")) == [
        ("ACME", "ACME1", 7, 0),
        ("ACME", "ACME1", 900, 1040),
        ("ACME1", "ACME2", 900, 2080),
    ]


def test_the_adjustment_counts_its_outputs_and_is_published_after_them():
    market = Market(
        *buzzi(), OPENING, exercise(), deposit(), trade(account="CLIENT", side="sell"), close()
    )
    assert market.history[-1]["counts"] == {
        "position_adjusted": 2,
        "delivery_carried": 1,
        "cover_status": 1,
        "series_defined": 1,
        "class_defined": 3,
        "cash_differential": 2,
    }
