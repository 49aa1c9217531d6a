"""Positions as firms keep them, and feeds as they send them."""

import json
from random import Random

import pytest

from exdate.archive import DirectoryArchive
from exdate.audit.explain import explain
from tests.cli.test_audit import run
from tests.cli.test_late_facts import reopen, standing
from tests.support.events import (
    CUM,
    EX,
    NEW,
    announce,
    buzzi,
    cancel,
    close,
    event,
    future,
    position,
    price,
    series,
    split,
    trade,
)
from tests.support.market import Market

EVE = "2022-10-13"


def statement(date=CUM, underlying=None, **more):
    return event("statement", date=date, underlying=underlying, **more)


def transfer(**more):
    usual = {"id": "X", "date": CUM, "account": "HOUSE", "to_account": "CLIENT", "series": "C1"}
    return event("transfer", **usual | more)


def in_any_order(*facts):
    facts = [*buzzi(), *facts, close()]
    first = Market(*facts)
    for seed in range(10):
        Random(seed).shuffle(facts)
        assert Market(*facts).final() == first.final()
    return first


def test_an_end_of_day_position_includes_that_days_trades_and_not_the_next_days():
    facts = position(long=3), trade(), position(long=15, as_of="end")
    assert in_any_order(*facts).held() == {"HOUSE": (15, 0)}
    assert in_any_order(trade(), position(long=15, as_of="end", date=EVE)).held() == {
        "HOUSE": (25, 0)
    }


@pytest.mark.parametrize(
    ("said", "held"),
    [
        ({}, {"HOUSE": (10, 0), "MM": (0, 4)}),
        ({"underlying": "ACME"}, {"HOUSE": (10, 0), "MM": (0, 4)}),
        ({"underlying": "OTHER"}, {"HOUSE": (15, 0), "CLIENT": (0, 30), "MM": (0, 4)}),
        ({"account": "CLIENT"}, {"HOUSE": (15, 0), "MM": (0, 4)}),
        ({"as_of": "end"}, {}),
    ],
)
def test_what_a_statement_leaves_out_is_zero(said, held):
    before = position(long=5, date=EVE), position("CLIENT", short=30, date=EVE)
    market = in_any_order(*before, position("MM", short=4), trade(), statement(**said))
    assert market.held() == held


def test_a_statement_can_be_cancelled_and_one_that_differs_or_is_too_late_is_rejected():
    market = Market(*buzzi(), position(long=5, date=EVE), statement(), close())
    market.send(statement(cancelled=True), statement(revision=2, cancelled=True))
    market.send(close("2023-01-02"), statement(EVE))
    assert (market.held(), market.reasons("rejected")) == (
        {"HOUSE": (5, 0)},
        ["conflict", "too_late"],
    )


def test_a_statement_that_makes_a_later_sale_an_overdraft_says_so():
    market = Market(series(), position(long=10, date=EVE), trade(side="sell", effect="close"))
    market.send(statement(account="HOUSE"))
    assert market.reasons() == ["overdrawn"]


def test_a_future_that_has_expired_is_still_delivered_though_the_statement_omits_it():
    expired = future(expiry=EVE, settlement="physical"), position(long=2, series="F1", date=EVE)
    market = in_any_order(*expired, statement(EVE, as_of="end"), statement())
    assert market.one("delivery_carried")["long"] == 2


def test_a_statement_outlasts_the_window_and_a_reopening(tmp_path):
    later = announce(split(), ex_date="2023-01-04")
    held = position(long=5, date=EVE), position("MM", long=1, date=EVE), position("MM", long=2)
    run(tmp_path, [series(), *held, statement(), statement(EX, account="X"), close("2022-12-01")])
    reopen(tmp_path, EVE)
    run(tmp_path, [later, close("2023-01-03")])
    assert standing(tmp_path).held() == {"MM": (2, 0)}


def test_a_transfer_moves_both_legs_or_neither():
    market = in_any_order(position(long=10, short=3), transfer(long=4, short=3))
    assert market.held() == {"HOUSE": (6, 0), "CLIENT": (4, 3)}
    market.send(cancel("transfer", "X"), transfer(id="Y", to_account="HOUSE", long=1))
    assert (market.held(), market.reasons("rejected")) == ({"HOUSE": (10, 3)}, ["invalid"])


def test_explain_adds_up_through_a_statement_a_transfer_and_a_closing_position(tmp_path):
    facts = (
        position("CLIENT", long=9, date="2022-10-12"),
        statement(EVE),
        transfer(long=4, date=EVE),
    )
    run(tmp_path, [*buzzi(), *facts, position("CLIENT", long=6, as_of="end"), close()])
    lines = explain(DirectoryArchive(tmp_path), "CLIENT", "C1")[1].lines
    assert [line.rpartition("long ")[2] for line in lines] == [
        f"{long}, short 0" for long in (9, 0, 4, 6, 6)
    ]


def test_unused_fields_are_ignored_and_do_not_make_a_repeat_a_conflict():
    rich = trade(price=1.1, time="09:30", trader={"desk": 7}, kind="block")
    market = Market(*buzzi(), rich, trade(price=1.2), trade("T2"), close() | {"source": "batch"})
    market.send(cancel("trade", "T2") | {"reason": "error"})
    assert (market.held(), market.all("rejected")) == ({"HOUSE": (10, 0)}, [])


@pytest.mark.parametrize(
    "fact",
    [
        *(trade(**{name: 2}) for name in ("efect", "Revision", "canceled", "revisoin", "CANCEL")),
        position(long=1, asOf="end"),
        price("1.10", seriesId="C1"),
        price("1.10", isin="C1"),
        statement(account_no="HOUSE"),
        close() | {"ticker": "ACME"},
        announce(split(), colour="red"),
    ],
)
def test_a_near_miss_of_a_field_that_the_fact_lacks_is_rejected(fact):
    assert "is not a known field" in Market(fact).one("rejected")["message"]


def test_json_in_schema_registry_framing_is_read_and_avro_is_named():
    frame = b"\0\0\0\x01\xf4"
    market = Market(*buzzi(), frame + json.dumps(trade()).encode(), frame + b"\x04T1", close())
    assert market.held() == {"HOUSE": (10, 0)}
    assert "Avro" in market.one("rejected")["message"]


def test_an_osi_symbol_names_the_version_that_it_describes():
    before, after = "ACME  231215C00020000", "ACME1231215C00010000"
    facts = series(), trade(series=before), trade("T2", series=after, date=EX), announce(split())
    market = Market(*facts, announce(split(1, 5), id="A2", ex_date="2022-10-18"), close(EX))
    assert market.one("position_adjusted", old_series=NEW)["long"] == 20


def test_a_position_that_opens_the_ex_date_under_the_old_id_is_that_of_the_cum_close(tmp_path):
    market = in_any_order(trade(), position(long=15, date=EX))
    assert (market.cash(), market.reasons()) == ({"HOUSE": "-2.70"}, [])
    market.send(close("2022-10-31"), position(long=1, date=EX, revision=2))
    market.send(announce(split(), id="A2", ex_date="2022-12-02"), close("2022-12-01"))
    assert market.held(ex_date="2022-12-02") == {"HOUSE": (15, 0)}
    assert (market.reasons(), market.reasons("rejected")) == ([], ["too_late"])
    run(tmp_path, [*buzzi(), trade(), position(long=15, date=EX), close()])
    assert explain(DirectoryArchive(tmp_path), "HOUSE", "C1")[1].lines[-1].endswith("15, short 0")


def test_the_statement_of_that_morning_does_not_wipe_such_a_position():
    later = announce(split(), id="A2", ex_date="2022-12-02")
    market = Market(*buzzi(), position(long=15, date=EX), statement(EX), later)
    market.send(close("2022-10-31"), close("2022-11-01"), close("2022-12-01"))
    assert market.held(ex_date="2022-12-02") == {"HOUSE": (15, 0)}


def test_a_share_can_cancel_for_itself_a_statement_that_was_for_every_share():
    undone = statement(underlying="ACME", revision=2, cancelled=True)
    assert in_any_order(position(long=5, date=EVE), statement(), undone).held() == {"HOUSE": (5, 0)}
