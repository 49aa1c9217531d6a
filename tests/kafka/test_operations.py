import time

import pytest
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource

from exdate.streams.local.child import Child, free_port
from tests.support.commands import EXDATE, environment
from tests.support.events import announce, buzzi, close, dividend, read_lines, trade
from tests.support.market import Market
from tests.support.probes import get, metrics


def test_a_worker_with_no_broker_is_alive_but_not_ready_and_stops_cleanly(tmp_path):
    port = free_port()
    env = environment(EXDATE_BROKER=f"127.0.0.1:{free_port()}", EXDATE_HTTP_PORT=port)
    worker = Child([*EXDATE, "worker"], tmp_path / "log", env)
    try:
        deadline = time.monotonic() + 60
        while "Cannot reach Kafka" not in worker.log.read_text():
            assert time.monotonic() < deadline
            time.sleep(0.1)
        assert [get(port, path)[0] for path in ("/health", "/ready", "/metrics", "/")] == [
            200,
            503,
            200,
            404,
        ]
    finally:
        assert worker.stop(20) == 0


def test_metrics_and_logs_tell_of_the_evening(kafka):
    worker = kafka.start_worker(EXDATE_HTTP_PORT=(port := free_port()))
    kafka.wait_for(lambda: get(port, "/ready")[0] == 200)
    blocked, later = (
        announce(dividend(), underlying="B\nX"),
        announce(underlying="C", ex_date="2022-10-19"),
    )
    kafka.send([*buzzi(), trade(), trade("T2", quantity=0), blocked, later, close()])
    wanted = {
        ("exdate_facts_total", "trade"): 1,
        ("exdate_outputs_total", "cash_differential"): 1,
        ("exdate_rejections_total", "invalid"): 1,
        **{("exdate_adjustments", status): 1 for status in ("applied", "blocked", "scheduled")},
        ("exdate_next_cum_date_timestamp_seconds",): 1666051200,  # 2022-10-18
        ("exdate_close_duration_seconds_count",): 3,
        ("exdate_recovery_duration_seconds_count",): 3,
        ("exdate_partitions", "live"): 3,
    }
    kafka.wait_for(lambda: wanted.items() <= metrics(port).items())
    kafka.wait_for(
        lambda: [v for k, v in metrics(port).items() if k[0] == "exdate_input_lag"] == [0] * 12
    )
    told = {
        (each.get("underlying"), each.get("status")) for each in read_lines(worker.log.read_text())
    }
    assert {("ACME", "applied"), ("B\nX", "blocked")} <= told


def test_a_worker_with_a_stopped_partition_is_alive_but_not_ready(kafka):
    kafka.send_raw("journal", b"junk", partition=1)
    kafka.start_worker(EXDATE_HTTP_PORT=(port := free_port()))
    kafka.wait_for(lambda: "Partition 1 has stopped" in get(port, "/ready")[1])
    assert (get(port, "/ready")[0], get(port, "/health")[0]) == (503, 200)
    assert metrics(port)["exdate_partitions", "stopped"] == 1


@pytest.mark.parametrize("seconds_in_close", [2, 600])
def test_sigterm_in_a_close_finishes_or_aborts_it_and_leaves_the_group(kafka, seconds_in_close):
    slow = f"""
import asyncio, sys
from exdate.cli import main
from exdate.streams.commit.log import KafkaLog

async def publish(log, records, quickly=KafkaLog.publish):
    await quickly(log, records)
    if records.type == "position_adjusted":
        await log._writer.flush()
        print("in the close", file=sys.stderr, flush=True)
        await asyncio.sleep({seconds_in_close})

KafkaLog.publish = publish
main()
"""
    worker = kafka.start_worker(command=[EXDATE[0], "-c", slow], EXDATE_SESSION_TIMEOUT=300)
    kafka.send(facts := [*buzzi(), trade(), close()])
    kafka.wait_for(lambda: "in the close" in worker.log.read_text())
    assert worker.stop(patience=20) == 0
    admin = AdminClient(kafka.client)
    assert admin.describe_consumer_groups([kafka.prefix])[kafka.prefix].result().members == []
    assert ('"type":"position_adjusted"' in kafka.exdate("tail").stdout) == (seconds_in_close == 2)
    kafka.exdate("verify")
    kafka.start_worker()
    kafka.wait_until_like(Market(*facts))


def test_topics_keeps_the_journal_for_ever_and_warns_when_that_is_changed(kafka):
    assert "retention" not in kafka.exdate("topics").stderr
    changes = {"retention.ms": "604800000", "cleanup.policy": "compact,delete"}
    entries = [
        ConfigEntry(*each, incremental_operation=AlterConfigOpType.SET) for each in changes.items()
    ]
    journal, admin = (
        ConfigResource("topic", kafka.topic("journal"), incremental_configs=entries),
        AdminClient(kafka.client),
    )
    admin.incremental_alter_configs([journal])[journal].result()
    kafka.wait_for(
        lambda: "retention.ms=604800000 will delete the journal" in kafka.exdate("topics").stderr
    )
    assert "cleanup.policy=compact" in kafka.exdate("topics").stderr
    assert (
        "only 1 broker"
        in kafka.exdate("topics", "--prefix", "wide", "--replication", 3, status=2).stderr
    )
