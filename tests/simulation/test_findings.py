"""What the simulator has found, each cut down to a few facts."""

from collections import Counter
from random import Random

from exdate.schemas.topics import OUTPUTS
from tests.support.consumer import Consumer
from tests.support.events import (
    CUM,
    EX,
    NEW,
    announce,
    buzzi,
    close,
    event,
    position,
    series,
    split,
    trade,
)
from tests.support.market import Market

from .cluster import Cluster
from .simulator import simulate

LONG_AFTER = "2022-12-01"


def test_an_overdrawn_alert_stands_with_its_position_when_both_leave_the_window():
    market = Market(*buzzi(), trade(side="sell", effect="close"), close())
    market.send(position(long=5, series=NEW, date=EX), close(LONG_AFTER))
    assert market.held() == {"HOUSE": (-10, 0)}
    assert f"at the close of {CUM}" in market.one("alert", reason="overdrawn")["message"]


def test_an_overdrawn_alert_is_not_withdrawn_just_because_its_series_has_expired():
    market = Market(series(expiry=CUM), trade(side="sell", effect="close"), close())
    assert market.send(close(LONG_AFTER)) == []
    assert market.reasons() == ["overdrawn"]


def test_a_leg_that_was_bought_out_stays_so_when_later_days_are_reopened():
    spin_off = announce({"kind": "demerger", "held": 4, "new": 1, "into": "SPIN"})
    bid = announce({"kind": "takeover", "cash": "12"}, underlying="SPIN", ex_date="2022-10-25")
    cluster = Cluster(Random(0), 1, Counter(), faults=False)
    cluster.run([series(rulebook="occ"), position(long=1), spin_off, bid])
    cluster.run([close("2022-10-31")])
    cluster.run([close(LONG_AFTER)])
    cluster.run([event("reopen", id="1", since="2022-10-27")])
    cluster.run([announce(split(), id="A2", ex_date="2022-10-27")])
    cluster.stop()
    consumer = Consumer()
    for topic in OUTPUTS:
        consumer.take(cluster.broker.values((topic, 0)))
    basket = consumer.one("position_adjusted", ex_date="2022-10-27")["basket"]
    assert basket == [{"share": "ACME", "quantity": "200"}, {"cash": "300.00"}]


def test_a_reopened_share_does_not_revive_the_alerts_of_series_that_expired_with_its_heir():
    simulate(1734, kinds=["story"])
