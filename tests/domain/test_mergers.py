"""A share is one thing under all its tickers. ACME becomes BIG, which then splits 1 into 5."""

from random import Random

import pytest

from tests.support.consumer import pick
from tests.support.events import (
    EX,
    NEW,
    announce,
    cancel,
    close,
    exercise,
    position,
    price,
    series,
    split,
    trade,
)
from tests.support.market import Market

SPLIT_EX = "2022-10-25"
RENAME = {"kind": "rename", "into": "BIG"}


def merger(new=2, into="BIG"):
    return {"kind": "merger", "old_shares": 1, "new_shares": new, "into": into}


def big_split(ex_date=SPLIT_EX, underlying="BIG"):
    return announce(split(1, 5), id="S", ex_date=ex_date, underlying=underlying)


def story(terms=None):
    return [
        series(),
        position(long=10),
        announce(terms or merger()),
        big_split(),
        close("2022-10-24"),
    ]


def under(market, underlying="BIG"):
    return sorted(
        pick(each, "long", "lot") for each in market.all("position_adjusted", underlying=underlying)
    )


def test_facts_count_under_either_ticker_in_any_order():
    later = {"series": NEW, "effect": "open"}
    facts = [
        *story(),
        trade(date=EX, **later),
        trade(date="2022-10-18", underlying="BIG", quantity=3, **later),
    ]
    first = Market(*facts)
    assert (under(first), first.reasons()) == ([(23, "1000")], [])
    for seed in range(20):
        Random(seed).shuffle(facts)
        assert Market(*facts).final() == first.final()


def test_a_correction_of_the_merger_reaches_the_acquirer_and_a_cancellation_takes_all_back():
    market = Market(*story())
    market.send(announce(merger(3), revision=2), trade())
    assert under(market) == [(20, "1500")]
    market.send(announce(merger(3, "HUGE"), revision=3), big_split(underlying="HUGE"))
    assert (under(market), under(market, "HUGE")) == ([], [(20, "1500")])
    market.send(cancel("announcement", "A1", revision=4))
    assert market.all("position_adjusted") == []


def test_contracts_go_on_through_a_chain_and_long_after_the_window():
    onward = announce(RENAME | {"into": "HUGE"}, id="R", underlying="BIG", ex_date="2023-01-10")
    market = Market(*story(), onward, close("2023-02-01"))
    market.send(trade(series=f"C1@{SPLIT_EX}", date="2023-02-01"), close("2023-05-02"))
    market.send(
        announce(split(), id="Z", underlying="HUGE", ex_date="2023-05-04"), close("2023-05-03")
    )
    assert (under(market, "HUGE"), market.reasons()) == ([(20, "2000")], [])


def test_the_acquirer_waits_for_a_merger_that_is_blocked():
    market = Market(
        *story(), announce({"kind": "demerger", "value": "1"}, id="A0", ex_date="2022-10-14")
    )
    assert "have not come yet" in market.one("adjustment", underlying="BIG")["doubts"][0]
    market.send(close("2023-01-02"), cancel("announcement", "A0"))
    assert (under(market), market.one("adjustment", underlying="BIG")["doubts"]) == (
        [(10, "1000")],
        [],
    )


def test_after_a_rename_the_old_tickers_announcements_follow_and_count_once():
    market = Market(*story(RENAME), big_split(underlying="ACME"))
    assert (under(market), under(market, "ACME"), market.reasons()) == (
        [(10, "500")],
        [],
        ["suspected_duplicate"],
    )
    market.send(cancel("announcement", "S") | {"underlying": "BIG"})
    assert (under(market), market.reasons()) == ([(10, "500")], [])


def test_an_action_on_the_day_of_a_rename_is_applied_under_the_new_ticker():
    dividend = announce({"kind": "demerger", "value": "10"}, id="D", underlying="BIG")
    market = Market(series(), position(long=10), announce(RENAME), dividend, price("20"), close())
    assert under(market) == [(10, "200")]


def test_a_rename_and_its_reversal_end():
    back = announce(RENAME | {"into": "ACME"}, id="R", underlying="BIG", ex_date="2022-10-19")
    market = Market(
        series(), position(long=10), announce(RENAME), back, big_split(underlying="ACME")
    )
    market.send(trade(date="2022-10-20"), close("2022-10-24"))
    assert (under(market, "ACME"), market.reasons()) == ([(20, "500")], [])


def test_two_shares_may_each_have_a_series_with_one_id():
    own = series(underlying="BIG", strike="50"), position(long=1, underlying="BIG")
    assert under(Market(*story(), *own)) == [(1, "500"), (10, "1000")]


def test_an_action_under_a_share_that_has_merged_is_doubted():
    market = Market(*story(), announce(split(1, 4), id="A2", ex_date="2022-10-20"))
    assert (under(market), market.reasons()) == ([(10, "1000")], ["share_has_gone"])


def test_a_doubt_about_the_holdings_goes_with_them():
    market = Market(*story(), trade(quantity="ten"))
    assert "from ACME are in doubt" in market.one("adjustment", underlying="BIG")["doubts"][0]


@pytest.mark.parametrize("other", ["acme", "ACME."])
def test_tickers_that_look_alike_are_an_alert_on_both(other):
    market = Market(series(), position(long=10), announce(split(), underlying=other), close())
    assert market.reasons() == ["similar_shares"] * 2
    assert market.one("adjustment")["doubts"]


def test_a_doubt_about_the_merger_itself_follows_its_contracts_down_a_chain_and_past_the_window():
    onward = announce(merger(into="HUGE"), id="M", underlying="BIG", ex_date="2022-10-20")
    later = big_split("2023-01-10", "HUGE")
    market = Market(*story()[:3], announce(merger(), id="TWIN"), onward, later, close("2023-01-09"))
    [doubt] = market.one("adjustment", underlying="HUGE")["doubts"]
    assert "from BIG are in doubt" in doubt


def test_a_merger_with_foreign_cash_and_an_official_k_moves_its_contracts():
    terms = merger() | {"cash": "1", "acquirer_price": "2", "currency": "USD"}
    market = Market(*story()[:2], announce(terms, k="0.4"), *story()[3:])
    assert under(market) == [(10, "1250")]


def test_a_new_series_under_the_first_ticker_follows_two_renames_that_are_final():
    onward = announce(RENAME | {"into": "HUGE"}, id="R", underlying="BIG", ex_date="2022-10-19")
    market = Market(announce(RENAME), onward, close("2022-11-30"))
    market.send(series(listed="2022-12-01"), trade(date="2022-12-01"), close("2022-12-20"))
    market.send(big_split("2022-12-22", "HUGE"), close("2022-12-21"))
    assert (under(market, "HUGE"), market.reasons()) == ([(10, "500")], [])


def test_an_announcement_with_the_longest_id_passes_through_two_renames():
    onward = announce(RENAME | {"into": "HUGE"}, id="R", underlying="BIG", ex_date="2022-10-19")
    long_named = big_split(underlying="ACME") | {"id": "S" * 200}
    market = Market(*story(RENAME)[:3], onward, long_named, close("2022-10-24"))
    assert under(market, "HUGE") == [(10, "500")]


def test_an_announcement_under_the_old_ticker_takes_what_it_waits_for_after_the_window():
    waiting = announce(id="S", ex_date=SPLIT_EX)
    market = Market(*story(RENAME)[:3], waiting, close("2023-01-09"))
    market.send(waiting | {"terms": split(1, 5), "revision": 2})
    assert (under(market), market.reasons(), market.all("rejected")) == ([(10, "500")], [], [])


def test_a_cancelled_announcement_under_the_old_ticker_can_be_given_a_new_date():
    market = Market(*story(RENAME)[:3], big_split(underlying="ACME"), cancel("announcement", "S"))
    market.send(close("2023-01-06"), big_split("2023-01-10", "ACME") | {"revision": 3})
    market.send(close("2023-01-09"))
    assert (under(market), market.reasons()) == ([(10, "500")], [])


def test_a_listing_is_known_by_an_isin_given_to_an_id_from_before_the_merger():
    given = big_split() | {"isins": {NEW: "IT0000000002"}}
    terms = {"lot": "1000", "strike": "2", "listed": SPLIT_EX, "class_": "OTHER"}
    market = Market(*story()[:3], given, series("IT0000000002", underlying="BIG", **terms))
    market.send(trade(series="IT0000000002", underlying="BIG", date=SPLIT_EX))
    market.send(announce(split(), id="Z", underlying="BIG", ex_date="2022-10-27"))
    market.send(close("2022-10-26"))
    assert under(market) == [(10, "1000"), (20, "2000")]


def test_a_share_cannot_merge_twice_on_one_day():
    feeds = [merger() | {"cash": "1", "acquirer_price": each} for each in ("2", "2.01")]
    market = Market(*story(feeds[0]), announce(feeds[1], id="A2"))
    assert (under(market), market.reasons()) == ([(10, "1250")], ["suspected_duplicate"])


def test_a_correction_under_the_other_ticker_is_doubted():
    for first, second in (
        (trade(), trade(date=EX, underlying="BIG", revision=2)),
        (big_split("2022-10-20", "ACME") | {"id": "Z"}, big_split() | {"id": "Z", "revision": 2}),
        (big_split("2022-10-12", "ACME") | {"id": "Z"}, big_split() | {"id": "Z", "revision": 2}),
        (big_split() | {"id": "Z"}, big_split("2022-10-12", "ACME") | {"id": "Z", "revision": 2}),
        (big_split() | {"id": "Z"}, big_split("2022-10-20", "ACME") | {"id": "Z", "revision": 2}),
    ):
        market = Market(*story(RENAME), first, second)
        assert "correction_astray" in market.reasons()
        assert "cancel it there" in str(market.one("adjustment", ex_date=SPLIT_EX)["doubts"])


@pytest.mark.parametrize(
    ("change", "reasons"),
    [
        ({"revision": 2, "cancelled": True}, []),
        ({"revision": 3, "cancelled": True}, []),
        ({"revision": 2, "ex_date": "2022-10-19"}, ["correction_astray"]),
    ],
)
def test_that_doubt_stays_until_the_other_announcement_is_cancelled(change, reasons):
    first = big_split("2022-10-20", "ACME") | {"terms": split(1, 4)}
    market = Market(*story(RENAME)[:3], first, big_split() | {"revision": 2}, close("2022-10-24"))
    market.send(first | change)
    assert market.reasons() == reasons


def test_a_revised_announcement_that_overtakes_its_first_under_the_old_ticker_is_no_doubt():
    revised = big_split(underlying="ACME") | {"revision": 2}
    market = Market(*story(RENAME)[:3], revised, close("2022-10-24"))
    assert market.one("adjustment", ex_date=SPLIT_EX)["doubts"] == []


def test_the_listing_of_a_series_that_comes_later_leaves_no_venue_out():
    earlier = big_split("2022-10-12") | {"rulebook": "eurex"}
    own = series("E1", underlying="BIG", class_="BIGE", rulebook="eurex")
    listing = series("N1", underlying="BIG", class_="ACME1", lot="200", strike="10")
    idem = {"rulebook": "idem"}
    market = Market(series() | idem, announce(merger()), earlier, own, listing | idem, close())
    assert market.reasons() == []


@pytest.mark.parametrize("terms", [merger(), RENAME])
def test_but_a_series_of_its_own_in_the_class_that_comes_is_still_left_out(terms):
    own = series("E1", underlying="BIG", class_="BIG", rulebook="asx", strike="55")
    earlier = big_split("2022-10-12") | {"rulebook": "idem"}
    market = Market(own, earlier, series(rulebook="asx"), announce(terms), close())
    assert market.reasons() == ["venue_left_out"]


def test_an_action_on_the_day_of_a_rename_takes_the_prices_sent_under_the_old_ticker():
    paid = announce({"kind": "special_dividend", "amount": "0.75"}, id="D", underlying="BIG")
    market = Market(*story(RENAME)[:3], paid, price("20.33"), price("1.10", "C1"), close())
    assert (market.cash(), market.reasons()) == ({"HOUSE": "-1.80"}, [])


@pytest.mark.parametrize(("day", "ex_date"), [("2022-10-13", EX), ("2022-10-14", "2022-10-18")])
def test_a_delivery_from_before_a_rename_is_carried_by_the_new_tickers_action(day, ex_date):
    held = series(), position(long=10, date="2022-10-13"), exercise(quantity=3, date=day)
    market = Market(*held, announce(RENAME), big_split(ex_date), close("2022-10-17"))
    assert pick(market.one("delivery_carried"), "underlying", "long", "lot") == ("BIG", 3, "100")
    market.send(exercise(quantity=4, date=day, revision=2))
    market.send(*(close(f"2022-11-{day:02}") for day in range(1, 12)))
    assert (market.one("delivery_carried")["long"], under(market)) == (4, [(6, "500")])
    assert market.reasons() == []


def test_one_that_has_settled_by_then_is_not():
    held = series(), position(long=10, date="2022-10-13"), exercise(quantity=3, date="2022-10-14")
    market = Market(*held, announce(RENAME), big_split("2022-10-19"), close("2022-10-18"))
    assert (market.all("delivery_carried"), under(market)) == ([], [(7, "500")])


def test_an_action_under_the_new_ticker_from_before_the_rename_is_doubted():
    held = series(), position(long=10, date="2022-10-11")
    early = announce(split(), id="A2", underlying="BIG", ex_date="2022-10-13")
    market = Market(*held, *story(RENAME)[2:], early)
    assert market.reasons() == ["share_to_come"]
    assert "send it under ACME" in market.one("adjustment", ex_date=SPLIT_EX)["doubts"][0]
    market.send(announce(split(), id="A2", ex_date="2022-10-13"))
    assert (market.reasons(), under(market)) == ([], [(10, "1000")])


def test_but_not_that_of_a_company_which_is_taken_over_before_its_ticker_passes():
    takeover = announce({"kind": "takeover", "cash": "30"}, underlying="BIG", ex_date="2022-10-13")
    earlier = announce(split(), id="A2", underlying="BIG", ex_date="2022-10-11")
    market = Market(*story(RENAME), earlier, takeover)
    assert (market.reasons(), under(market)) == ([], [(10, "500")])


def test_a_merger_that_another_feed_gave_as_an_earlier_rename_leaves_the_acquirers_series_alone():
    own = series("B1", underlying="BIG"), position(long=1, series="B1", underlying="BIG")
    market = Market(*story(), *own, announce(RENAME, id="R", ex_date="2022-10-14"))
    assert market.all("position_adjusted", ex_date=EX) == []
    assert "cancel the rename" in market.one("alert", reason="share_has_gone")["message"]
    market.send(cancel("announcement", "R"))
    assert (under(market), market.reasons()) == ([(1, "500"), (10, "1000")], [])
