from datetime import date

import orjson
import pytest

from exdate.domain import folding
from exdate.domain.rules.calendar import BORSA_ITALIANA
from exdate.schemas.memory import pack_checkpoint
from exdate.schemas.snapshot import whole_snapshots
from exdate.streams.engine.snapshots import take_snapshot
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
    exercise,
    position,
    price,
    series,
    split,
    trade,
)  # fmt: skip
from tests.support.market import Market

TENTH_DAY, ELEVENTH_DAY = "2022-10-28", "2022-10-31"


@pytest.mark.parametrize(
    "late",
    [
        trade("T2"),
        price("21", revision=2),
        position(long=1),
        exercise(date=CUM),
        deposit(),
        announce(split(), revision=2),
        announce(split(), ex_date="2022-12-01", revision=2),
        cancel("announcement", "A1"),
        series(lot="50", revision=2),
        series("C2"),
    ],
)
def test_facts_are_taken_ten_trading_days_behind_the_close_and_not_eleven(late):
    assert Market(*buzzi(), trade(), close(TENTH_DAY), late).reasons("rejected") == []
    [rejected] = Market(*buzzi(), trade(), close(ELEVENTH_DAY)).send(late)
    assert rejected["reason"] == "too_late"


def test_the_window_is_a_setting():
    assert Market(close(EX), trade(), window_days=0).reasons("rejected") == ["too_late"]


def test_what_leaves_the_window_still_stands_and_reference_data_may_be_repeated():
    market = Market(*buzzi(), trade(), close())
    assert (
        market.send(close("2023-03-01"), series(), announce(dividend()), series("C2", listed=EX))
        == []
    )


def test_a_holding_stays_right_a_year_on():
    market = Market(*buzzi(), position(long=7, short=2), deposit(), close())
    market.send(trade(series=NEW, date=EX, effect="open"), close("2023-01-02"), close("2023-06-01"))
    market.send(announce(split(), id="A2", ex_date="2023-10-16"), close("2023-10-13"))
    moved = market.one("position_adjusted", ex_date="2023-10-16")
    assert pick(moved, "long", "short", "old_series", "lot", "class") == (
        17,
        2,
        NEW,
        "208",
        "ACME2",
    )
    assert pick(market.one("cover_status", ex_date="2023-10-16"), "class", "shares_deposited") == (
        "ACME2",
        1000,
    )
    assert market.one("class_defined", ex_date="2023-10-16", share="ex")["lot"] == "100"


def test_an_exercise_that_has_just_left_the_window_is_still_delivered_cum():
    market = Market(series(), position(long=10, date="2022-10-03"), exercise(), close(TENTH_DAY))
    market.send(announce(split()))
    assert (market.one("delivery_carried")["long"], market.held()) == (4, {"HOUSE": (6, 0)})


def test_trades_wait_for_their_series_beyond_the_window():
    market = Market(trade(), close("2023-01-02"), series())
    market.send(announce(split(), ex_date="2023-01-04"), close("2023-01-03"))
    assert (market.held(), market.reasons()) == ({"HOUSE": (10, 0)}, [])


def test_a_blocked_adjustment_can_be_put_right_however_late():
    market = Market(
        announce(dividend()), series(), trade(), price("1.10", "C1"), close("2023-01-02")
    )
    market.send(trade("T2"), price("20.33"))
    assert (market.cash(), market.reasons("rejected")) == ({"HOUSE": "-1.80"}, ["too_late"])


def test_what_is_remembered_does_not_grow_with_history():
    market, day, sizes = Market(), date(2022, 1, 3), {}
    for session in range(1, 121):
        today, name, expiry = (
            day.isoformat(),
            f"S{session:03}",
            BORSA_ITALIANA.shift(day, 5).isoformat(),
        )
        market.send(series(name, listed=today, expiry=expiry), price("1", name, today))
        trades = (trade(f"{name}-{n}", date=today, series=name, account=f"A{n}") for n in range(20))
        market.send(*trades, cancel("trade", f"{name}-0"), close(today))
        [snapshot] = whole_snapshots(take_snapshot(market.engine, 0))
        shelves = market.engine.books.by_name["ACME"]._projection.published.shelves
        sizes[session] = len(orjson.dumps([line.decode() for line in snapshot.lines()])) + len(
            shelves
        )
        day = BORSA_ITALIANA.shift(day, 1)
    assert market.history == []
    assert sizes[120] <= sizes[30] * 1.05


def test_a_dead_share_is_left_just_as_folding_it_in_full_would_leave_it(monkeypatch):
    def lived_and_died():
        market = Market(*buzzi(), trade(), exercise(), close())
        market.send(*map(close, ("2022-12-01", "2024-01-31", "2024-03-01", "2024-04-02")))
        market.send(series("C2", expiry="2024-06-21", listed="2024-04-02"), close("2024-08-01"))
        market.send(close("2024-09-02"))
        books = market.engine.books.by_name.items()
        return market.history, [pack_checkpoint(name, it.checkpoint()) for name, it in books]

    spent, is_spent = [], folding._is_spent
    monkeypatch.setattr(
        folding,
        "_is_spent",
        lambda it: spent.append(is_spent(it) and it.underlying == "ACME") or spent[-1],
    )
    skipping = lived_and_died()
    monkeypatch.setattr(folding, "_is_spent", lambda _: False)
    assert (any(spent), skipping) == (True, lived_and_died())
