import json
import sqlite3
import sys
from contextlib import closing
from decimal import Decimal

import pytest

import exdate
from exdate.streams.local.child import Child
from exdate.streams.routing import partition_of
from tests.support.commands import ROOT, environment
from tests.support.events import announce, buzzi, cancel, close, price, read_lines, trade
from tests.support.market import Market
from tests.support.reference import BMPS_FACTS
from tests.support.venues import SINA

DAY = [*buzzi(), trade(), trade("T2", "sell", account="CLIENT"), close()]


def publish(kafka, facts, after=()):
    if not kafka.workers:
        kafka.start_worker()
    kafka.send(facts)
    kafka.wait_until_like(Market(*after, *facts))


def subscribe(kafka, **options):
    return exdate.Subscriber(kafka.cluster.broker, kafka.prefix, **{"follow": False} | options)


def signals(events):
    return [each for each in events if isinstance(each, exdate.Complete)]


def cash(complete):
    return {
        each.account: each.amount for each in complete.outputs if each.type == "cash_differential"
    }


def test_stopping_after_any_item_and_resuming_gives_each_item_once(kafka):
    publish(kafka, DAY)
    whole = list(subscribe(kafka))
    [complete] = signals(whole)
    assert (complete.adjustment.k, cash(complete)) == (
        Decimal("0.963109"),
        {"HOUSE": Decimal("-1.80"), "CLIENT": Decimal("1.80")},
    )
    for stop_after in (1, len(whole) // 2, len(whole) - 1, len(whole)):
        first, seen = subscribe(kafka), []
        with closing(iter(first)) as events:
            seen += (next(events) for _ in range(stop_after))
        second = subscribe(kafka, resume=first.position)
        seen += second
        assert len(seen) == len(whole)
        assert [cash(each) for each in signals(seen)] == [cash(complete)]
        assert second.standing.keys() == kafka.standing.keys()


async def test_a_correction_is_signalled_again_and_only_when_all_of_it_has_come(kafka):
    publish(kafka, DAY)
    corrections = [
        announce(k="0.9", revision=2),
        cancel("trade", "T2"),
        cancel("announcement", "A1", 3),
    ]
    seen = []
    async for event in subscribe(kafka, follow=True):
        if isinstance(event, exdate.Complete):
            lots = {
                each.lot
                for each in event.outputs
                if each.type in ("position_adjusted", "series_defined")
            }
            seen.append((event.adjustment.status, lots, cash(event)))
            if not corrections:
                break
            kafka.send([corrections.pop(0)])
    assert seen[1:] == [
        ("applied", {111}, {"HOUSE": Decimal("1.10"), "CLIENT": Decimal("-1.10")}),
        ("applied", {111}, {"HOUSE": Decimal("1.10")}),
        ("cancelled", set(), {}),
    ]


def test_a_partial_adjustment_is_signalled_only_if_asked_and_new_fields_do_no_harm(kafka):
    publish(kafka, [fact for fact in DAY if fact != price("1.10", "C1")])
    later = {"type": "novelty", "underlying": "ACME", "key": "new", "seq": 1, "revision": 1}
    for event in (later, kafka.one("series_defined") | {"colour": "red"}):
        kafka.send_raw("series", json.dumps(event), partition=partition_of("ACME", 3))
    assert signals(subscribe(kafka)) == []
    assert [each.adjustment.status for each in signals(subscribe(kafka, partial=True))] == [
        "partial"
    ]


def test_a_position_from_other_topics_is_refused(kafka):
    with pytest.raises(exdate.ClusterError, match="Cannot resume"):
        list(subscribe(kafka, resume='{"offsets": [["elsewhere.cash", 0, 5]]}'))


@pytest.fixture
def example(kafka, tmp_path):
    """Runs an example from a project that has its own `domain` and `schemas`."""
    project, started = tmp_path / "project", []
    for package in ("domain", "schemas", "streams"):
        (project / package).mkdir(parents=True)
        (project / package / "__init__.py").write_text("raise ImportError('not exdate\\'s')")

    def start(name, *arguments):
        (project / name).write_text((ROOT / "docs" / "examples" / name).read_text())
        command = [sys.executable, project / name, *arguments]
        started.append(Child(command, tmp_path / f"{name}.log", environment(**kafka.env)))
        return started[-1]

    yield start
    for child in started:
        child.kill()


def test_the_margin_consumer_example(kafka, example):
    consumer = example("margin_consumer.py")
    publish(kafka, BMPS_FACTS)
    kafka.wait_for(lambda: consumer.log.read_text().endswith("\n"))
    # HOUSE: 500 calls and 20 futures less 30 puts, all of 5 shares; and 10 puts exercised cum.
    assert read_lines(consumer.log.read_text())[-1]["BMPS"] == [
        ["CLIENT", "BMPS", "-2450"],
        ["CLIENT", "BMPSB", "10"],
        ["HOUSE", "BMPS", "2450"],
        ["HOUSE", "BMPSB", "-10"],
    ]


def test_the_margin_consumer_counts_each_share_of_a_basket(kafka, example):
    consumer = example("margin_consumer.py")
    publish(kafka, SINA)
    kafka.wait_for(lambda: consumer.log.read_text().endswith("\n"))
    exposures = read_lines(consumer.log.read_text())[-1]["SINA"]
    assert exposures[2:] == [["HOUSE", "SINA", "1000"], ["HOUSE", "WB", "100"]]


def test_the_reporting_service_example_books_each_delta_once_though_it_is_killed(
    kafka, example, tmp_path
):
    day = [*buzzi(), *(trade(f"T{n}", account=f"A{n}") for n in range(1000)), close()]
    publish(kafka, day)
    publish(kafka, [price("2.20", "C1", revision=2)], after=day)

    def booked():
        with closing(sqlite3.connect(tmp_path / "cash.db", timeout=60)) as database:
            try:
                return database.execute("SELECT key, revision, delta FROM bookings").fetchall()
            except sqlite3.OperationalError:
                return []

    for enough in (1, 700, 1400, 2000):
        service = example("reporting_service.py", tmp_path / "cash.db")
        kafka.wait_for(lambda enough=enough: len(booked()) >= enough)
        service.kill()
    assert len(booked()) == len(set(booked())) == 2000
    assert sum(Decimal(delta) for *_, delta in booked()) == 1000 * Decimal("-3.60")


def test_preview_reads_the_live_state_and_publishes_nothing(kafka):
    publish(kafka, DAY[:-1])
    head = kafka.exdate("verify").stdout
    previewed = read_lines(kafka.exdate("preview", "--price", "ACME=7.5").stdout)
    assert (previewed[-1]["k"], previewed[-1]["counts"]["position_adjusted"]) == ("0.900000", 2)
    assert kafka.exdate("verify").stdout == head
    publish(kafka, [close()], after=DAY[:-1])
    assert "starts again" not in kafka.logs()  # the worker was not fenced
