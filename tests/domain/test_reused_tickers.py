"""ACME leaves its ticker, and BIG takes it. Then ACME, which is now BIG's, splits 1 into 5."""

from random import Random

import pytest

from tests.support.consumer import pick
from tests.support.events import (
    EX,
    NEW,
    announce,
    cancel,
    close,
    event,
    position,
    price,
    series,
    split,
    trade,
)
from tests.support.market import Market

SPLIT_EX, SPLIT_CUM = "2022-10-25", "2022-10-24"
OURS = [series(), position(long=10)]
BIGS = [
    series("B1", underlying="BIG", strike="50"),
    position(long=4, series="B1", underlying="BIG"),
]


def rename(old, new, ex_date=EX):
    return announce({"kind": "rename", "into": new}, id="R", underlying=old, ex_date=ex_date)


def merger(old, new, ex_date=EX):
    terms = {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": new}
    return announce(terms, id="M", underlying=old, ex_date=ex_date)


def the_split(underlying="ACME", ex_date=SPLIT_EX):
    return announce(split(1, 5), id="S", ex_date=ex_date, underlying=underlying)


def adjusted(market, ex_date=SPLIT_EX):
    found = market.all("position_adjusted", ex_date=ex_date)
    return sorted(pick(each, "underlying", "long", "lot") for each in found)


def doubts(market):
    return [doubt for each in market.all("adjustment") for doubt in each["doubts"]]


def in_any_order(*facts):
    first, facts = Market(*facts), list(facts)
    for seed in range(20):
        Random(seed).shuffle(facts)
        assert Market(*facts).final() == first.final()
    return first


@pytest.mark.parametrize("ticker", ["ACME", "BIG"])
@pytest.mark.parametrize("taken", ["2022-10-18", SPLIT_EX])
def test_an_action_goes_to_the_share_that_has_the_ticker_by_then(ticker, taken):
    renames = rename("ACME", "NEW"), rename("BIG", "ACME", taken)
    market = in_any_order(*OURS, *BIGS, *renames, the_split(ticker), close(SPLIT_CUM))
    holder = "BIG" if (ticker, taken) == ("BIG", SPLIT_EX) else "ACME"
    assert adjusted(market) == [(holder, 4, "500")]
    assert (market.reasons(), doubts(market)) == ([], [])


def test_until_then_it_goes_to_the_share_that_had_it():
    renames = rename("ACME", "NEW"), rename("BIG", "ACME", "2022-10-26")
    market = in_any_order(*OURS, *BIGS, *renames, the_split(), close("2022-10-26"))
    assert (adjusted(market), market.reasons()) == ([("NEW", 10, "500")], [])


def test_and_again_if_the_second_rename_is_cancelled():
    renames = rename("ACME", "NEW"), rename("BIG", "ACME", "2022-10-19")
    market = Market(*OURS, *BIGS, *renames, the_split(), close(SPLIT_CUM))
    market.send(cancel("announcement", "R") | {"underlying": "BIG"})
    assert adjusted(market) == [("NEW", 10, "500")]


def test_long_after_both_renames_are_final_its_prices_and_new_series_are_the_newcomers():
    market = Market(*OURS, *BIGS, rename("ACME", "NEW"), close("2022-12-01"))
    market.send(rename("BIG", "ACME", "2022-12-05"), close("2023-02-01"))
    market.send(
        series("B2", strike="60", listed="2023-02-01"),
        trade(series="B2", date="2023-02-02", quantity=7),
        announce({"kind": "demerger", "value": "25"}, id="D", ex_date="2023-02-03"),
        price("50", date="2023-02-02"),
        close("2023-02-02"),
    )
    assert adjusted(market, "2023-02-03") == [("ACME", 4, "200"), ("ACME", 7, "200")]
    assert (market.reasons(), doubts(market)) == ([], [])


def test_a_series_may_be_defined_sessions_before_its_shares_rename_is_announced():
    market = Market(*OURS, *BIGS, rename("ACME", "NEW"), close("2022-12-01"))
    market.send(series("B2", strike="60", listed="2022-12-09"), close("2022-12-05"))
    market.send(rename("BIG", "ACME", "2022-12-09"), trade(series="B2", date="2022-12-09"))
    market.send(the_split(ex_date="2022-12-13"), close("2022-12-12"))
    assert adjusted(market, "2022-12-13") == [("ACME", 4, "500"), ("ACME", 10, "500")]
    assert market.reasons() == []


def test_a_series_that_could_be_either_shares_is_doubted_until_it_says_when_it_was_listed():
    renames = rename("ACME", "NEW"), rename("BIG", "ACME", "2022-10-19")
    unsure = series("B2", strike="60"), trade(series="B2", date="2022-10-20", quantity=7)
    market = in_any_order(*OURS, *BIGS, *renames, *unsure, the_split(), close(SPLIT_CUM))
    assert market.reasons() == ["ticker_reused"]
    assert (
        "another share from 2022-10-19" in market.one("adjustment", ex_date=SPLIT_EX)["doubts"][0]
    )
    market.send(series("B2", strike="60", listed="2022-10-20", revision=2))
    assert adjusted(market) == [("ACME", 4, "500"), ("ACME", 7, "500")]
    assert (market.reasons(), doubts(market)) == ([], [])


@pytest.mark.parametrize("renamed", [EX, "2022-10-18"])
def test_an_acquirer_that_takes_its_targets_ticker_is_not_adjusted_by_the_merger(renamed):
    moves = merger("ACME", "BIG"), rename("BIG", "ACME", renamed)
    later = trade(series=NEW, date="2022-10-20", quantity=3)
    market = in_any_order(*OURS, *BIGS, *moves, later, the_split(), close(SPLIT_CUM))
    assert adjusted(market, EX) == [("ACME", 10, "200")]
    assert adjusted(market) == [("ACME", 4, "500"), ("ACME", 13, "1000")]
    assert (market.reasons(), doubts(market)) == ([], [])


def test_merged_contracts_follow_the_acquirers_rename_of_that_day_also_once_it_is_final():
    moves = merger("ACME", "BIG"), rename("BIG", "NEW")
    market = in_any_order(*OURS, *BIGS, *moves, close("2022-10-18"))
    market.send(close("2023-02-01"), trade(series=NEW, date="2023-02-02", quantity=3))
    market.send(the_split("NEW", "2023-02-03"), close("2023-02-02"))
    assert adjusted(market, "2023-02-03") == [("NEW", 4, "500"), ("NEW", 13, "1000")]
    assert (market.reasons(), doubts(market)) == ([], [])


def test_two_shares_may_swap_tickers():
    renames = rename("ACME", "BIG"), rename("BIG", "ACME")
    market = in_any_order(*OURS, *BIGS, *renames, the_split(), close(SPLIT_CUM))
    assert (adjusted(market), market.reasons(), doubts(market)) == ([("ACME", 4, "500")], [], [])


def test_a_merger_on_the_day_that_the_ticker_is_taken_may_be_either_shares():
    market = Market(*OURS, *BIGS, merger("ACME", "HUGE"), rename("BIG", "ACME"), close())
    assert adjusted(market, EX) == [("ACME", 10, "200")]
    assert "If it should, send it under BIG" in doubts(market)[0]


def test_a_merger_into_a_ticker_that_has_been_left_is_doubted_where_the_contracts_are_missed():
    moves = rename("BIG", "NEW"), merger("ACME", "BIG", "2022-10-19")
    market = in_any_order(*OURS, *BIGS, *moves, the_split("NEW"), close(SPLIT_CUM))
    assert market.reasons() == ["share_has_gone"]
    assert market.one("adjustment", ex_date=SPLIT_EX)["doubts"]


def test_a_rename_back_may_itself_be_passed_on_through_the_ticker_that_it_restores():
    there = rename("ACME", "BIG"), rename("BIG", "NEW", "2022-10-18")
    back = rename("ACME", "BIG", "2022-10-19") | {"id": "BACK", "distinct": True}
    market = in_any_order(*OURS, *there, back, the_split("BIG"), close(SPLIT_CUM))
    assert (adjusted(market), market.reasons()) == ([("BIG", 10, "500")], [])


def test_the_newcomers_series_may_be_sent_again_under_its_new_ticker():
    renames = rename("ACME", "NEW"), rename("BIG", "ACME", "2022-10-19")
    again, later = series("B1", strike="50"), trade(series=f"B1@{SPLIT_EX}", date=SPLIT_EX)
    splits = the_split(), the_split("NEW")
    market = in_any_order(*OURS, *BIGS, *renames, again, later, *splits, close(SPLIT_CUM))
    defined = sorted(pick(each, "underlying", "series") for each in market.all("series_defined"))
    assert defined == [("ACME", f"B1@{SPLIT_EX}"), ("NEW", f"C1@{SPLIT_EX}")]
    assert market.reasons() == []


def test_a_newly_listed_company_takes_the_ticker_by_a_rename_from_an_unused_one():
    renames = rename("ACME", "NEW"), rename("UNUSED", "ACME", "2022-10-19")
    own = series("N1", listed="2022-10-19"), trade(series="N1", date="2022-10-19", quantity=7)
    market = in_any_order(*OURS, *renames, *own, the_split(), close(SPLIT_CUM))
    assert (adjusted(market), market.reasons()) == ([("ACME", 7, "500")], [])


def test_listed_can_still_be_given_sessions_later():
    renames = rename("ACME", "NEW"), rename("BIG", "ACME", "2022-10-19")
    market = Market(*OURS, *renames, close("2022-12-01"), series("B2"), close("2022-12-02"))
    market.send(trade(series="B2", date="2022-12-05", quantity=7), close("2022-12-05"))
    market.send(series("B2", listed="2022-12-02", revision=2), the_split(ex_date="2022-12-07"))
    market.send(close("2022-12-06"))
    assert adjusted(market, "2022-12-07") == [("ACME", 7, "500")]


def test_a_rename_and_an_action_that_are_dated_on_one_holiday_are_of_one_share():
    renames = rename("ACME", "NEW"), rename("BIG", "ACME", "2022-10-22")
    market = in_any_order(*OURS, *BIGS, *renames, the_split(ex_date="2022-10-22"), close(SPLIT_CUM))
    assert adjusted(market, "2022-10-24") == [("ACME", 4, "500")]


def test_the_price_on_the_eve_of_a_tickers_passing_is_doubted():
    renames = rename("ACME", "NEW"), rename("BIG", "ACME", "2022-10-19")
    action = announce({"kind": "demerger", "value": "10"}, id="D", ex_date="2022-10-19")
    market = Market(*BIGS, *renames, action, price("20", date="2022-10-18"), close("2022-10-18"))
    assert "Send the action and its price under BIG" in doubts(market)[0]


def test_a_takeover_does_not_close_out_the_buyer_that_takes_the_ticker_that_day():
    takeover = announce({"kind": "takeover", "cash": "30"}, id="T")
    value = event("fair_value", series="C1", price="10")
    market = Market(*OURS, *BIGS, takeover, value, rename("BIG", "ACME"), the_split())
    market.send(close(SPLIT_CUM))
    assert (market.one("close_out")["long"], adjusted(market)) == (10, [("ACME", 4, "500")])


def test_a_ticker_that_is_left_and_taken_by_bare_renames_on_one_day_is_a_clean_day():
    market = in_any_order(*OURS, *BIGS, rename("ACME", "NEW"), rename("BIG", "ACME"), close())
    assert (market.reasons(), doubts(market)) == ([], [])
    assert doubts(in_any_order(*BIGS, rename("ACME", "NEW"), rename("BIG", "ACME"), close()))


def test_a_merger_on_the_day_of_a_rename_back_gives_the_same_in_any_order():
    back = rename("ACME", "NEW"), rename("NEW", "ACME", "2022-10-19")
    assert doubts(
        in_any_order(*OURS, *back, merger("ACME", "HUGE", "2022-10-19"), close(SPLIT_CUM))
    )
