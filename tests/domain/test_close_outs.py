"""Close-outs, dividends that are subtracted, and what a venue has no rule for."""

import pytest

from tests.support.consumer import pick
from tests.support.events import (
    EX,
    announce,
    cancel,
    close,
    dividend,
    event,
    future,
    position,
    price,
    series,
    split,
    trade,
)
from tests.support.market import Market

TAKEOVER = {"kind": "takeover", "cash": "22"}
MERGER = {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": "BIG"}


def fair_value(value, series="C1", **more):
    return event("fair_value", series=series, price=value, **more)


def taken_over():
    held = position(long=10), position("CLIENT", short=10), position(long=3, series="F1")
    return [series(), future(), *held, announce(TAKEOVER), price("21.90", "F1"), close()]


def paid(market):
    return {(e["account"], e["series"]): e["amount"] for e in market.all("close_out")}


def test_each_series_is_closed_at_its_fair_value_and_one_that_lacks_it_is_named():
    market = Market(*taken_over(), series("UNHELD"), fair_value("2.345"))
    assert paid(market) == {("HOUSE", "C1"): "2345.00", ("CLIENT", "C1"): "-2345.00"}
    [missing] = market.one("adjustment", status="partial", method="close_out")["missing"]
    assert "fair value of F1" in missing
    market.send(close("2022-12-01"), fair_value("22", "F1"))
    last = market.one("close_out", series="F1")
    assert pick(last, "amount", "pay_date", "delta_pay_date") == ("30.00", EX, "2022-12-02")
    assert market.one("adjustment", status="applied")["counts"]["close_out"] == 3


def test_a_close_out_is_corrected_and_a_failed_bid_takes_it_back():
    market = Market(*taken_over(), fair_value("2"))
    assert market.send(fair_value("2.5", revision=2))[0]["delta"] == "-500.00"
    market.send(cancel("announcement", "A1"))
    assert paid(market) == {}


def test_a_series_that_is_closed_out_stays_so():
    market = Market(*taken_over(), fair_value("0"), fair_value("22", "F1"), close("2022-12-01"))
    market.send(announce(split(), id="A2", ex_date="2022-12-05"), trade(date="2022-12-02"))
    market.send(close("2022-12-02"), fair_value("1", revision=2))
    assert (market.all("position_adjusted"), paid(market)["CLIENT", "C1"]) == ([], "0.00")
    assert (market.reasons(), market.reasons("rejected")) == (["series_retired"], ["too_late"])


def test_eurex_pays_after_easter_as_it_did_for_metro():
    market = Market(announce(TAKEOVER, ex_date="2025-04-22", rulebook="eurex"))
    assert pick(market.one("adjustment"), "cum_date", "pay_date") == ("2025-04-17", "2025-04-22")


def test_nse_expires_every_series_at_the_shares_price_in_a_merger():
    listed = series(rulebook="nse"), series("P1", kind="put", rulebook="nse")
    held = position(long=2), position(short=1, series="P1")
    market = Market(*listed, *held, announce(MERGER), price("23"), close())
    assert paid(market) == {("HOUSE", "C1"): "600.00", ("HOUSE", "P1"): "0.00"}
    assert market.all("close_out")[0]["currency"] == "INR"


@pytest.mark.parametrize(
    ("venue", "terms", "more", "status", "said"),
    [
        ("occ", dividend("0.12"), {}, "not_needed", "below the threshold of 0.125"),
        ("occ", dividend("0.125"), {}, "applied", "0.125 a share comes off"),
        ("nse", dividend("1"), {"reference_price": "51"}, "not_needed", "the threshold is 2%"),
        ("nse", dividend("0.5", ordinary="0.5"), {"reference_price": "50"}, "applied", "is 2% of"),
        ("nse", dividend("1"), {}, "blocked", '"reference_price"'),
        ("nse", TAKEOVER, {}, "blocked", "no rule for a takeover"),
        ("asx", MERGER | {"cash": "1", "acquirer_price": "2"}, {}, "blocked", 'with its "k"'),
        ("asx", {"kind": "rights", "held": 1, "new": 1, "price": "1"}, {}, "blocked", 'its "k"'),
        ("occ", {"kind": "demerger", "value": "1"}, {}, "blocked", '"held", "new" and "into"'),
        ("occ", split(3, 4), {}, "partial", "would not be whole"),
        ("idem", MERGER | {"cash": "1"}, {}, "blocked", '"acquirer_price" or "k"'),
        ("idem", split(2, 3), {"method": "multiply"}, "blocked", "whole number"),
    ],
)
def test_a_venue_says_why_it_does_or_does_not_adjust(venue, terms, more, status, said):
    market = Market(series(rulebook=venue), announce(terms, **more), close())
    adjustment = market.one("adjustment", status=status)
    assert said in " ".join(adjustment["missing"] + adjustment["working"])


def test_a_dividend_near_the_threshold_is_doubted_until_the_reference_price_comes():
    told = announce(dividend("1"), rulebook="nse")
    market = Market(series(), told, price("51"), close())
    assert "reference_price" in market.one("adjustment", status="not_needed")["doubts"][0]
    market.send(told | {"reference_price": "49", "revision": 2})
    assert market.one("adjustment", status="applied")["doubts"] == []


def test_a_small_dividend_adjusts_only_occs_large_lots():
    listed = series(), series("BIG", lot="1000")
    market = Market(*listed, announce(dividend("0.05"), rulebook="occ"), close())
    assert pick(market.one("series_defined"), "old_series", "strike") == ("BIG", "19.95")


def test_occ_delivers_a_dividend_that_would_leave_no_strike():
    market = Market(series(), announce(dividend("20"), rulebook="occ"), close())
    assert pick(market.one("series_defined"), "strike", "class", "name", "basket") == (
        "20.00",
        "ACME1",
        "ACME1 231215C00020000",
        [{"share": "ACME", "quantity": "100"}, {"cash": "2000.00"}],
    )


def test_after_a_split_an_osi_id_names_the_series_that_now_has_that_strike():
    low, high = "ACME  231215C00010000", "ACME  231215C00020000"
    listed = series(low, strike="10", rulebook="occ"), series(high, rulebook="occ")
    market = Market(*listed, announce(split()), trade(series=low, date=EX))
    market.send(announce(dividend("1"), id="A2", ex_date="2022-10-20"), close("2022-10-19"))
    assert pick(market.one("position_adjusted"), "old_series", "strike") == (f"{high}@{EX}", "9.00")


def test_asx_rounds_a_contracts_value_before_and_after():
    # K 0.975004. 0.335 × 0.975004 × 102 = 33.3159, and 0.335 × 100 = 33.50.
    told = announce(dividend("0.29"), rulebook="asx"), price("11.6016"), price("0.335", "C1")
    cash = Market(series(), position(long=10), *told, close()).one("cash_differential")
    assert pick(cash, "per_contract", "amount", "currency") == ("-0.18", "1.80", "AUD")


def test_an_announcement_overrides_the_method_and_exempts_a_class():
    told = announce(split(), method="multiply", exempt_classes=["2ACME"])
    market = Market(series(), future(), position(long=10), told, close())
    assert pick(market.one("position_adjusted"), "long", "old_long", "lot") == (20, 10, "100")
    assert market.one("series_defined")["kind"] == "call"


@pytest.mark.parametrize(
    ("venue", "ex_date", "cum_date"),
    [
        ("occ", "2025-11-28", "2025-11-26"),
        ("asx", "2026-01-27", "2026-01-23"),
        ("nse", "2025-10-03", "2025-10-01"),
        ("euronext", "2025-04-22", "2025-04-17"),
    ],
)
def test_each_venue_has_its_calendar_and_a_user_may_add_to_it(venue, ex_date, cum_date):
    told = announce(split(), ex_date=ex_date, rulebook=venue)
    assert Market(told).one("adjustment")["cum_date"] == cum_date
    rules = {venue: {"trading_calendar": {"closed": [cum_date]}}}
    assert Market(told, rules=rules).one("adjustment")["cum_date"] < cum_date


def test_a_series_that_has_anothers_new_strike_is_its_own_and_doubted_if_first_traded_later():
    market = Market(series(), series("C2", strike="19"), announce(dividend("1"), rulebook="occ"))
    market.send(close())
    assert (len(market.all("series_defined")), market.reasons()) == (2, [])
    market.send(trade(series="C2", date=EX))
    assert market.reasons() == ["listing_assumed"]


def test_a_fair_value_is_asked_for_while_a_late_position_holds_the_series():
    market = Market(series(), announce({"kind": "takeover", "cash": "30"}), close())
    statuses = [market.status()]
    for fact in position(long=3), position(long=0, revision=2):
        market.send(fact)
        statuses.append(market.status())
    assert statuses == ["applied", "partial", "applied"]
