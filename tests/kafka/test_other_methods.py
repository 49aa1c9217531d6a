import json
from decimal import Decimal

import exdate
from tests.support.busy_day import FACTS
from tests.support.events import cancel
from tests.support.fix import messages, reports_of_unknown_series, tags
from tests.support.venues import COVESTRO, SINA

from .test_subscriber import publish, signals, subscribe


def test_a_subscriber_and_the_logs_know_baskets_and_close_outs(kafka):
    publish(kafka, [*SINA, *COVESTRO])
    complete = {each.adjustment.method: each.outputs for each in signals(subscribe(kafka))}
    closed = [each for each in complete["close_out"] if isinstance(each, exdate.CloseOut)]
    assert sorted(each.amount for each in closed) == [-6350, -168, -75, 75, 168, 6350]
    moved = next(each for each in complete["basket"] if isinstance(each, exdate.PositionAdjusted))
    assert moved.basket == [
        exdate.BasketLine(share="SINA", quantity=Decimal(100)),
        exdate.BasketLine(share="WB", quantity=Decimal(10)),
    ]
    logged = [json.loads(line) for line in kafka.logs().splitlines() if line.startswith("{")]
    assert {each["method"] for each in logged if "method" in each} == {"basket", "close_out"}


def test_fix_defines_each_series_before_its_reports_and_deletes_it_after_them(kafka):
    closed = next(n for n, each in enumerate(FACTS) if each["type"] == "session_close") + 1
    publish(kafka, day := [*SINA, *FACTS[:closed]])
    publish(kafka, [*FACTS[closed:], cancel("series", "C2")], after=day)
    lines = kafka.exdate("fix").stdout.removesuffix("\n").split("\n")
    assert reports_of_unknown_series(lines) == []
    withdrawn = messages(lines, t48="C2@2022-10-17")
    assert tags([withdrawn[0], withdrawn[-1]], 35, 980) == [("BP", "A"), ("BP", "D")]
    assert set(tags(withdrawn, 35, 55)) == {(type_, "ACME1") for type_ in ("BP", "BL", "AP")}
