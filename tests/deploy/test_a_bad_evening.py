"""Each alert fires from a real cause, and clears after the runbook's remedy."""

import json
import re
from contextlib import ExitStack

import pytest
from confluent_kafka.admin import AdminClient

from tests.support.commands import ROOT, exdate
from tests.support.consumer import Consumer
from tests.support.events import CUM, announce, dividend, price, series, trade
from tests.support.guarded import acl
from tests.support.probes import get

from .console import calendar
from .processes import stop_within
from .prometheus import RULES
from .site import PREFIX, TOKEN, Site

PANELS = json.loads((ROOT / "deploy" / "grafana" / "dashboard.json").read_text())["panels"]
BACKLOG = 10_001


@pytest.fixture
def site(short_lived_java, installed, tmp_path):
    installed("prometheus")
    with ExitStack() as running:
        yield Site(tmp_path, running)


def test_the_pods_come_through_it_and_the_dashboard_shows_it_all(site):
    workers_start_before_the_topics(site)
    a_trade_is_rejected_and_the_marker_is_late(site)
    a_dead_feed_holds_up_the_close(site)
    the_shares_price_is_missing(site)
    a_trade_names_an_unknown_series(site)
    the_workers_lose_an_acl(site)
    an_input_topic_is_made_again(site)
    assert site.fired == {rule["alert"] for rule in RULES}

    queries = [target["expr"] for panel in PANELS for target in panel["targets"]]
    assert [it for it in queries if not any(v > 0 for v in site.prometheus.history(it))] == []
    the_figures_are_right(site)
    the_console_shows_them(site)
    stop(site.workers)
    stop([site.console])


def stop(pods):
    stop_within(pods[0].template["spec"]["terminationGracePeriodSeconds"], pods)


def until_every_worker_has_its_share(site):
    site.until(lambda: site.prometheus.value('count(exdate_partitions{state="live"} == 4)') == 3)
    site.until_workers_pass("readiness")


def workers_start_before_the_topics(site):
    for each in site.workers:
        each.start()
    site.until_workers_pass("startup")
    site.until_firing("NoWorker", "WorkerInTrouble topics")
    assert all(it.passes("liveness") and not it.passes("readiness") for it in site.workers)

    site.run_the_topics_job()
    site.console.start()
    until_every_worker_has_its_share(site)
    site.until_firing()


def a_trade_is_rejected_and_the_marker_is_late(site):
    site.send("announcements", announce(dividend()))
    site.send("market", series(), price("1.10", "C1"))
    site.until_firing("MarkerMissing")
    site.send("positions", trade(quantity=0))
    with site.prometheus.whole_window_of("ExdateRejections"):
        site.until_firing("MarkerMissing", "Rejections invalid", "AdjustmentInDoubt scheduled")
    site.send("positions", trade(quantity=10))


def a_dead_feed_holds_up_the_close(site):
    dead = site.producer(**{"transactional.id": "feed", "transaction.timeout.ms": 600_000})
    dead.init_transactions(60)
    dead.begin_transaction()
    site.send("positions", trade("HELD", quantity=5), producer=dead)
    site.send("positions", *(trade(f"B{n}", quantity=1) for n in range(BACKLOG)))
    site.exdate("close", CUM)
    site.until_firing(
        "MarkerMissing", "Lag positions", "CloseWaiting", "WorkerInTrouble transaction"
    )

    said = "".join(get(each.port("http"), "/ready")[1] for each in site.workers)
    site.exdate(*re.search(r"exdate (abort \w+)", said)[1].split())
    site.send("positions", trade("HELD", quantity=5))


def the_shares_price_is_missing(site):
    site.until_firing("AdjustmentBlocked blocked")
    site.send("market", price("20.33"))
    site.until_firing()


def a_trade_names_an_unknown_series(site):
    site.send("positions", trade("T9", quantity=2, series="C9"))
    site.until_firing("AdjustmentInDoubt applied")
    site.send("positions", trade("T9", quantity=2, revision=2))
    site.until_firing()


def the_workers_lose_an_acl(site):
    denial = acl("exdate-worker", "Write", "topic", f"{PREFIX}.journal", "DENY")
    site.broker.grant([denial])
    elsewhere = site.producer(partitioner="consistent")  # so that there are records to pass on
    site.send("market", *(series(underlying=f"U{n}") for n in range(60)), producer=elsewhere)
    with site.prometheus.whole_window_of("ExdatePartitionRestarting"):
        site.until_firing("PartitionNotRecovering", "PartitionRestarting", "WorkerInTrouble topics")
    site.broker.withdraw(denial)
    site.until_firing()


def an_input_topic_is_made_again(site):
    admin, topic = AdminClient(site.client), f"{PREFIX}.announcements"
    admin.delete_topics([topic])[topic].result(30)
    site.until(lambda: topic not in admin.list_topics(timeout=30).topics)
    site.run_the_topics_job()
    site.until_firing("PartitionStopped")
    assert all(it.passes("liveness") and not it.passes("readiness") for it in site.workers)

    site.send("announcements", announce(dividend()))
    stop(site.workers)
    for each in site.workers:
        each.start("--accept-lost-inputs")
    site.until_workers_pass("startup")
    until_every_worker_has_its_share(site)
    site.until_firing()


def the_figures_are_right(site):
    exdate("verify", env=site.console.variables)
    consumer = Consumer()
    consumer.take(exdate("tail", env=site.console.variables).stdout.splitlines())
    assert consumer.one("adjustment")["k"] == "0.963109"  # (20.33 − 0.75) / 20.33
    assert consumer.held() == {"HOUSE": (10 + 5 + BACKLOG + 2, 0)}


def the_console_shows_them(site):
    console = site.console
    assert all(map(console.passes, ("startup", "liveness", "readiness")))
    port, name = console.port("http"), console.arguments[-1]
    assert calendar(port, "wrong", name)[0] == 401
    assert calendar(port, TOKEN, f"other.{name}")[0] == 403
    site.until(lambda: ">applied<" in calendar(port, TOKEN, name)[1])
