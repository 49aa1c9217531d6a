"""Expected factors are worked out on paper from the formulas in docs/rules.md."""

import pytest

from tests.support.consumer import pick
from tests.support.events import announce, cancel, close, dividend, price, series, split, trade
from tests.support.market import Market


def rights(**more):
    return {"kind": "rights", "held": "4", "new": "1", "price": "5", **more}


def merger(old="2", new="1", **more):
    return {"kind": "merger", "old_shares": old, "new_shares": new, "into": "BIG", **more}


@pytest.mark.parametrize(
    ("terms", "k"),
    [
        (split("1", "3"), "0.333333"),
        ({"kind": "reverse_split", "old_shares": "10", "new_shares": "1"}, "10.000000"),
        ({"kind": "bonus", "held": "10", "new": "1"}, "0.909091"),
        (rights(), "0.900000"),
        (rights(dividend_disadvantage="0.5"), "0.910000"),
        (dividend("1"), "0.900000"),
        (dividend("1", ordinary="2"), "0.875000"),
        ({"kind": "demerger", "value": "2.5"}, "0.750000"),
        (merger(), "2.000000"),
        (merger(cash="6", acquirer_price="20"), "1.250000"),
    ],
)
def test_k_of_each_kind_of_terms_at_a_price_of_ten(terms, k):
    market = Market(announce(terms), price("10"), close())
    assert pick(market.one("adjustment"), "status", "k") == ("applied", k)


def test_events_on_one_ex_date_are_multiplied_then_rounded_once():
    both = announce(split("1", "3")), announce(split("6", "1") | {"kind": "reverse_split"}, id="A2")
    market = Market(*both, series(), close())
    assert pick(market.one("adjustment"), "k", "announcements") == ("2.000000", ["A1", "A2"])
    assert market.one("series_defined")["version"] == 1


def test_an_official_k_wins_and_a_mismatch_is_reported_until_it_is_corrected():
    market = Market(announce(dividend("1"), k="0.91"), price("10"), close())
    assert market.one("adjustment")["k"] == "0.910000"
    assert "0.900000" in market.one("alert", reason="k_mismatch")["message"]
    market.send(announce(dividend("0.9"), k="0.91", revision=2))
    assert market.reasons() == []


def test_an_official_k_needs_no_price():
    assert Market(announce(dividend(), k="0.9"), close()).status() == "applied"


@pytest.mark.parametrize("terms", [rights(price="10"), rights(price="11"), split("1", "1")])
def test_a_k_of_one_adjusts_nothing(terms):
    market = Market(announce(terms), price("10"), series(), trade(), close())
    assert [each["type"] for each in market.standing.values()] == ["adjustment"]
    assert market.status() == "not_needed"


def test_a_one_for_one_merger_still_changes_the_deliverable():
    market = Market(announce(merger("1", "1")), series(), close())
    assert pick(market.one("series_defined"), "deliverable", "lot") == ("BIG", "100")


@pytest.mark.parametrize(
    "terms",
    [
        dividend("10"),
        dividend("11"),
        dividend("1", ordinary="10"),
        dividend("1", ordinary="12"),  # two negatives must not make a positive K
        split("1", "10000000"),
    ],
)
def test_a_k_that_is_not_above_zero_is_refused(terms):
    market = Market(announce(terms), price("10"), series(), trade(), close())
    assert market.status() == "blocked"
    assert "refused" in market.one("adjustment")["missing"][0]
    assert market.all("series_defined") == market.all("position_adjusted") == []


def test_without_the_shares_price_nothing_moves_until_it_comes():
    market = Market(announce(dividend()), series(), trade(), price("1.10", "C1"), close())
    assert pick(market.one("adjustment"), "status", "k", "missing") == (
        "blocked",
        None,
        [
            "ACME, ex 2022-10-17: waiting for the share's last price of 2022-10-14. "
            'Send a price fact without "series".'
        ],
    )
    market.send(price("20.33"))
    assert (market.status(), market.held()) == ("applied", {"HOUSE": (10, 0)})


def test_an_announcement_with_no_k_is_scheduled_then_blocked_then_applied():
    market = Market(announce())
    market.send(close())
    market.send(announce(k="0.5", revision=2))
    statuses = [each["status"] for each in market.history if each["type"] == "adjustment"]
    assert statuses == ["scheduled", "blocked", "applied"]


def test_a_later_adjustment_waits_for_a_blocked_one():
    later = announce(split(), id="A2", ex_date="2022-10-20")
    market = Market(announce(dividend()), later, series(), close("2022-10-19"))
    assert market.status(ex_date="2022-10-20") == "blocked"
    market.send(price("20.33"))
    assert market.one("series_defined", ex_date="2022-10-20")["lot"] == "208"


@pytest.mark.parametrize(
    "remedy",
    [
        announce(split(), id="A2", ex_date="2022-10-24", distinct=True, revision=2),
        cancel("announcement", "A1"),
    ],
)
def test_the_same_terms_within_five_trading_days_are_a_suspected_duplicate(remedy):
    twin = announce(split(), id="A2", ex_date="2022-10-24")
    market = Market(twin, announce(split()), series(), close("2022-10-21"))
    assert market.status(ex_date="2022-10-24") == "blocked"
    assert (market.reasons(), len(market.all("series_defined"))) == (["suspected_duplicate"], 1)
    market.send(remedy)
    assert (market.status(ex_date="2022-10-24"), market.reasons()) == ("applied", [])


def test_so_is_an_equal_dividend_whose_second_notice_adds_the_ordinary_one():
    twin = announce(dividend("1.5", ordinary="0.2"), id="A2", ex_date="2022-10-19")
    assert Market(announce(dividend("1.5")), twin).reasons() == ["suspected_duplicate"]


SPIN_OFF = {"kind": "demerger", "into": "SPIN", "held": 4, "new": 1}
TAKEOVER = {"kind": "takeover", "cash": "30"}


@pytest.mark.parametrize(
    ("first", "again"), [(SPIN_OFF, SPIN_OFF), (TAKEOVER, TAKEOVER | {"cash": "32"})]
)
def test_a_spin_off_or_a_takeover_may_have_been_postponed_too(first, again):
    market = Market(announce(first), announce(again, id="A2", ex_date="2022-11-15"))
    assert market.reasons() == ["suspected_duplicate"]


@pytest.mark.parametrize(
    ("first", "again", "ex_date"),
    [
        (dividend("2.00"), dividend("2.01"), "2022-10-18"),
        (SPIN_OFF, {"kind": "demerger", "value": "2"}, "2022-10-17"),
        (
            TAKEOVER,
            {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": "BIG"},
            "2022-10-17",
        ),
    ],
)
def test_what_two_feeds_may_have_told_differently_is_doubted(first, again, ex_date):
    prices = price("20"), price("18", date="2022-10-17")
    market = Market(announce(first), announce(again, id="A2", ex_date=ex_date), *prices)
    assert "A2 is very like A1" in " ".join(market.one("adjustment", ex_date=ex_date)["doubts"])


def test_rights_to_the_shares_of_two_companies_are_two_events():
    rights = {"kind": "rights", "held": 4, "new": 1, "price": "10", "into": "ONE"}
    other = announce(rights | {"into": "TWO", "held": 5}, id="A2", ex_date="2022-10-18")
    market = Market(announce(rights, rulebook="occ"), other | {"rulebook": "occ"})
    assert market.one("adjustment", ex_date="2022-10-18")["doubts"] == []


@pytest.mark.parametrize(
    ("terms", "last_suspected", "first_trusted"),
    [(dividend(), "2022-10-24", "2022-10-25"), (split(), "2023-01-10", "2023-01-11")],
)
def test_a_dividend_is_suspected_for_five_trading_days_and_a_split_for_sixty(
    terms, last_suspected, first_trusted
):
    for ex_date, alerts in ((last_suspected, ["suspected_duplicate"]), (first_trusted, [])):
        assert (
            Market(announce(terms), announce(terms, id="A2", ex_date=ex_date)).reasons() == alerts
        )


@pytest.mark.parametrize(
    ("other", "k", "alerts"),
    [
        ({"k": "0.45"}, "0.450000", []),
        ({"k": "0.451"}, "0.451000", ["k_mismatch"]),
        ({"k": "0.8", "distinct": True}, "0.360000", []),
    ],
)
def test_a_bare_k_is_the_days_whole_factor_unless_it_is_distinct(other, k, alerts):
    both = announce(split()), announce(dividend("1"), id="A2")
    market = Market(*both, announce(id="A3", **other), price("10"), close())
    assert (market.one("adjustment")["k"], market.reasons()) == (k, alerts)


@pytest.mark.parametrize(
    ("listed_in", "money", "share_price", "k"),
    [
        ("EUR", {"amount": "0.70", "currency": "USD", "rate": "0.8"}, {}, "0.944000"),
        ("GBX", {"amount": "0.007", "currency": "GBP"}, {}, "0.930000"),
        ("GBP", {"amount": "70", "currency": "GBp"}, {}, "0.930000"),
        ("GBX", {"amount": "70"}, {"currency": "GBP"}, "0.930000"),
        ("GBX", {"amount": "0.007", "currency": "GBP", "rate": "1"}, {}, None),
        ("EUR", {"amount": "0.70"}, {"currency": "USD"}, None),
    ],
)
def test_money_is_converted_or_blocks(listed_in, money, share_price, k):
    facts = announce(dividend(**money)), series(currency=listed_in), price("10", **share_price)
    assert pick(Market(*facts, close()).one("adjustment"), "k", "status") == (
        k,
        "applied" if k else "blocked",
    )


def test_a_duplicate_on_the_same_ex_date_does_not_square_k():
    market = Market(announce(split(), id="B"), announce(split()), close())
    assert pick(market.one("adjustment"), "k", "announcements") == ("0.500000", ["A1"])


def test_a_dividend_that_carries_its_own_k_still_adds_to_the_days_other_distribution():
    demerger = announce({"kind": "demerger", "value": "2"}, id="A2")
    market = Market(announce(dividend("1"), k="0.9"), demerger, price("10"), close())
    assert market.one("adjustment")["k"] == "0.700000"


def test_a_k_that_may_be_the_whole_days_is_doubted_until_the_price_settles_it():
    market = Market(announce(dividend("1"), k="0.45"), announce(split(), id="A2"), close())
    assert "may be that of the whole day" in market.one("adjustment")["doubts"][0]
    market.send(price("10"))
    assert pick(market.one("adjustment"), "k", "doubts") == ("0.450000", [])


def test_a_bare_k_the_day_after_terms_that_give_it_is_doubted():
    again = announce(id="A2", k="0.9", ex_date="2022-10-18")
    market = Market(announce(dividend("1")), price("10"), again, close("2022-10-17"))
    assert "also that of A1" in market.one("adjustment", ex_date="2022-10-18")["doubts"][0]
    market.send(again | {"distinct": True, "revision": 2})
    assert market.one("adjustment", ex_date="2022-10-18")["doubts"] == []


def test_a_rejected_postponement_is_a_doubt_on_the_date_that_stands():
    garbled = announce({"kind": "spilt"}, ex_date="2022-11-21", revision=2)
    market = Market(announce(split()), garbled, close())
    assert "rejected as invalid" in market.one("adjustment")["doubts"][0]


@pytest.mark.parametrize(
    "feeds",
    [
        [dividend("0.7125"), dividend("0.71")],
        [dividend("0.3"), dividend("0.4"), dividend("0.7")],
        [rights(), rights(dividend_disadvantage="0.5")],
        [split(3, 4), {"kind": "bonus", "held": "1", "new": "0.3333"}],
    ],
)
def test_feeds_that_give_one_event_with_other_figures_are_doubted(feeds):
    told = [announce(terms, id=f"A{number}") for number, terms in enumerate(feeds)]
    assert len(Market(*told, price("10"), close()).one("adjustment")["doubts"]) == 1


def test_a_dividend_with_and_without_its_ordinary_part_is_one_event():
    told = announce(dividend("0.70")), announce(dividend("0.70", ordinary="0.50"), id="A2")
    assert Market(*told, price("10"), close()).one("adjustment")["k"] == "0.926316"


def test_a_conflicting_postponement_is_a_doubt_on_the_date_that_stands():
    market = Market(announce(split()), announce(split(), ex_date="2022-11-21"), close())
    assert "rejected as conflict" in market.one("adjustment")["doubts"][0]


@pytest.mark.parametrize(("venues", "doubts"), [(["idem", "eurex"], 0), (["eurex"], 1)])
def test_series_of_a_venue_that_the_announcement_leaves_out_are_named(venues, doubts):
    listed = (series(venue, rulebook=venue) for venue in venues)
    market = Market(*listed, announce(split(), rulebook="idem"), close())
    assert market.reasons() == ["venue_left_out"]
    assert len(market.one("adjustment")["doubts"]) == doubts


def test_a_k_that_agrees_to_one_venues_decimals_is_doubted_only_on_the_other():
    listed = (series(venue, rulebook=venue) for venue in ("idem", "eurex"))
    market = Market(*listed, announce(split(2, 3), k="0.666667"), close())
    assert {each["rulebook"] for each in market.all("adjustment") if each["doubts"]} == {"eurex"}
