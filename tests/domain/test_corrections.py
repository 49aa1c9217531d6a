from itertools import permutations

import pytest

from tests.support.consumer import pick
from tests.support.events import (
    CUM,
    EX,
    NEW,
    announce,
    buzzi,
    cancel,
    close,
    deposit,
    dividend,
    event,
    exercise,
    future,
    position,
    price,
    series,
    split,
    trade,
)  # fmt: skip
from tests.support.market import Market


@pytest.fixture
def applied():
    return Market(*buzzi(), trade(), close())


def changes(outputs, type_, *fields):
    return [pick(each, *fields) for each in outputs if each["type"] == type_]


def test_a_late_trade_revises_its_own_holding_and_no_other(applied):
    applied.send(trade("T2", account="CLIENT"))
    outputs = applied.send(trade("T3", quantity=5))
    assert changes(outputs, "position_adjusted", "account", "long", "revision") == [
        ("HOUSE", 15, 2)
    ]
    assert changes(outputs, "cash_differential", "amount", "delta") == [("-2.70", "-0.90")]
    assert len(outputs) == 2


@pytest.mark.parametrize("bust", [cancel("trade", "T1"), trade(revision=2, cancelled=True)])
def test_a_busted_trade_voids_its_position_and_pays_the_cash_back(applied, bust):
    outputs = applied.send(bust)
    assert changes(outputs, "position_adjusted", "void") == [(True,)]
    assert changes(outputs, "cash_differential", "void", "amount", "delta") == [
        (True, "0.00", "1.80")
    ]
    assert changes(applied.send(trade(revision=3)), "cash_differential", "revision", "delta") == [
        (3, "-1.80")
    ]


def test_a_corrected_option_price_revises_only_the_cash(applied):
    outputs = applied.send(price("2.20", "C1", revision=2))
    assert [pick(each, "type", "amount", "delta") for each in outputs] == [
        ("cash_differential", "-3.60", "-1.80")
    ]


def test_a_cancelled_price_is_awaited_again(applied):
    applied.send(event("price", date=CUM, revision=2, cancelled=True))
    assert (applied.status(), applied.held(), applied.cash()) == ("blocked", {}, {})


def test_an_action_called_off_after_it_ran_leaves_only_its_status(applied):
    applied.send(cancel("announcement", "A1"))
    assert [pick(each, "type", "status") for each in applied.standing.values()] == [
        ("adjustment", "cancelled")
    ]


def test_a_postponed_action_is_undone_and_runs_on_its_new_date(applied):
    applied.send(announce(split(), ex_date="2022-10-20", revision=2))
    assert (applied.status(), applied.held()) == ("scheduled", {})
    applied.send(close("2022-10-19"))
    assert applied.one("position_adjusted")["series"] == "C1@2022-10-20"


def test_a_correction_runs_down_a_chain_of_adjustments(applied):
    applied.send(announce(split(), id="A2", ex_date="2022-10-20"), close("2022-10-19"))
    outputs = applied.send(announce(k="0.8", revision=2))
    assert changes(outputs, "position_adjusted", "class", "lot", "strike") == [
        ("ACME1", "125", "16.0000"), ("ACME2", "250", "8.0000"),
    ]  # fmt: skip
    applied.send(cancel("announcement", "A1", revision=3))
    assert pick(applied.one("position_adjusted"), "old_series", "class", "lot") == (
        "C1",
        "ACME1",
        "200",
    )


def test_cash_in_another_currency_is_not_a_delta_on_the_first(applied):
    outputs = applied.send(series(currency="CHF", revision=2))
    assert sorted(changes(outputs, "cash_differential", "currency", "delta")) == [
        ("CHF", "-1.80"),
        ("EUR", "1.80"),
    ]


def test_repeats_and_lower_revisions_change_nothing():
    facts = [*buzzi(), trade(revision=3), position(), exercise(), deposit(), close()]
    assert Market(*facts).send(*facts, trade(quantity=99, revision=2)) == []


@pytest.mark.parametrize(
    ("first", "second", "field"),
    [
        (trade(), trade(quantity=11), "quantity"),
        (price("1"), price("2"), "price"),
        (series(), series(class_="B"), "class"),
        (position(long=1), position(long=2), "long"),
        (exercise(), exercise(account="B"), "account"),
        (deposit(), deposit(shares=1), "shares"),
        (announce(dividend()), announce(split()), "terms"),
    ],
)
def test_other_content_under_one_revision_is_a_conflict_even_when_superseded(first, second, field):
    market = Market(first, second, first | {"revision": 2}, second)
    assert market.reasons("rejected") == ["conflict", "conflict"]
    assert f"differs in {field}." in market.all("rejected")[0]["message"]


def test_identities_are_per_type_and_underlying():
    facts = (
        trade("X"),
        exercise("X"),
        exercise("X", type_="assignment"),
        trade("X", quantity=1, underlying="B"),
    )
    assert Market(*facts).reasons("rejected") == []


@pytest.mark.parametrize(
    ("reason", "cause", "remedy"),
    [
        ("unknown_series", [trade("T2", series="C2")], series("C2")),
        ("unknown_series", [trade("T2", series=NEW)], cancel("trade", "T2")),
        ("unknown_series", [price("1", "C2")], series("C2")),
        ("series_retired", [trade("T2", date=EX)], trade("T2", date=EX, series=NEW, revision=2)),
        ("unknown_class", [deposit(class_="2ACME")], future()),
        ("overdrawn", [trade("T2", "sell", 11, effect="close")], trade("T3", effect="open")),
        ("exercise_suspended", [exercise(date=CUM)], cancel("announcement", "A1")),
        ("not_an_option", [future(), exercise(series="F1")], cancel("exercise", "E1")),
        ("unmatched_cancellation", [cancel("trade", "T2")], trade("T2")),
    ],
)
def test_an_alert_goes_when_its_cause_does(applied, reason, cause, remedy):
    applied.send(*cause)
    assert set(applied.reasons()) == {reason}
    applied.send(remedy)
    assert applied.reasons() == []


def test_every_order_of_the_same_facts_ends_the_same():
    facts = [
        announce(k="0.9"),
        series(),
        price("2", "C1"),
        trade(),
        trade(quantity=7, revision=2),
        close(),
    ]
    ends = [Market(*order).final() for order in permutations(facts)]
    assert all(end == ends[0] for end in ends)
    assert Market(*facts).cash() == {"HOUSE": "1.40"}


def test_a_series_lot_can_be_corrected_though_a_rename_has_changed_its_root():
    renamed = announce({"kind": "rename", "into": "NEW"})
    market = Market(series(rulebook="occ", lot="250"), position(long=1), renamed, close())
    market.send(series(rulebook="occ", lot="100", revision=2))
    assert (market.one("position_adjusted")["lot"], market.reasons()) == ("100", [])
