"""A broker with tighter limits than ours, and transactions that others leave open on it."""

import asyncio
import re
import shlex
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest
from aiokafka.protocol.produce import ProduceRequest
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from exdate.streams.local.broker import KAFKA_VERSION, LOGGING, LocalBroker
from exdate.streams.local.java import classpath
from tests.support.commands import EXDATE, environment
from tests.support.deployment import Deployment
from tests.support.events import as_record, buzzi, close, trade
from tests.support.market import Market
from tests.support.probes import Watched, diagnosis

FACTS = [*buzzi(), trade(), close()]
IDS_EXPIRE_SECONDS = 6
LIMITS = {
    "group.min.session.timeout.ms": "3000",
    "transaction.max.timeout.ms": "300000",
    "transactional.id.expiration.ms": str(IDS_EXPIRE_SECONDS * 1000),
    "transaction.remove.expired.transaction.cleanup.interval.ms": "500",
    # This check is what keeps a client from leaving a transaction hanging.
    "transaction.partition.verification.enable": "false",
}


@pytest.fixture(scope="module")
def strict(java, tmp_path_factory):
    broker = LocalBroker(tmp_path_factory.mktemp("kafka"), settings=LIMITS)
    broker.start()
    yield broker
    broker.kill()


@pytest.fixture
def kafka(strict, tmp_path):
    env = {"EXDATE_TRANSACTION_TIMEOUT": 300}
    with closing(Deployment(strict.address, tmp_path, 1, env)) as deployment:
        yield deployment


@pytest.mark.parametrize(("option", "seconds"), [("session", 2), ("transaction", 600)])
def test_a_timeout_that_the_broker_refuses_is_named(kafka, option, seconds):
    worker = Watched(kafka, f"--{option}-timeout", seconds)
    worker.wait_until_it_says(f"Set --{option}-timeout")
    assert f"Set --{option}-timeout" in worker.errors()[0]
    [said] = diagnosis(kafka, "fault", f"--{option}-timeout", seconds, status=1).values()
    assert f"Set --{option}-timeout" in said


def kafka_transactions(kafka, java, *arguments):
    """Kafka's own `kafka-transactions.sh`."""
    jars = classpath((f"org.apache.kafka:kafka-tools:{KAFKA_VERSION}", *LOGGING))
    tool = [
        java,
        "-XX:TieredStopAtLevel=1",
        "-cp",
        jars,
        "org.apache.kafka.tools.TransactionsCommand",
    ]
    command = [*tool, "--bootstrap-server", kafka.cluster.broker, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=90).stdout


def test_an_idle_worker_keeps_its_transactional_id_or_says_that_it_expired(
    strict, kafka, java, tmp_path
):
    with closing(
        Deployment(strict.address, tmp_path, 1, {"EXDATE_TRANSACTION_TIMEOUT": 3})
    ) as alive:
        kept = Watched(alive).wait_until_ready()
        expired = Watched(kafka).wait_until_ready()
        kafka.wait_for(lambda: kafka.prefix not in kafka_transactions(kafka, java, "list"))
        for each in alive, kafka:
            each.send(FACTS)
            each.wait_until_like(Market(*FACTS))
        assert kept.errors() == []
    [said] = expired.errors()
    assert "has let the transactional id expire" in said
    expired.wait_until_ready()


KILLED_SEND = """
import os, signal
from aiokafka import AIOKafkaProducer
from exdate.cli import main

AIOKafkaProducer.commit_transaction = lambda _: os.kill(os.getpid(), signal.SIGKILL)
main()
"""


@pytest.mark.parametrize(
    ("left_open", "said"),
    [(trade("LOST"), "A close is waiting"), (close(), "No later marker can be read")],
)
def test_a_close_names_the_killed_send_that_it_waits_for(kafka, left_open, said):
    worker = Watched(kafka).wait_until_ready()
    killed = subprocess.Popen(
        [EXDATE[0], "-c", KILLED_SEND, "send", "-"],
        stdin=subprocess.PIPE,
        env=environment(**kafka.env),
    )
    killed.communicate(as_record(left_open), timeout=60)
    kafka.send(FACTS)
    name = re.search(r"exdate abort ([\w.-]+)", worker.wait_until_it_says(said))[1]
    assert f"-{killed.pid}-" in name
    assert worker.metric("trouble", "transaction") == 1

    assert f"exdate abort {name}" in diagnosis(kafka, "warning")["open transactions"]
    assert "No transaction" in kafka.exdate("abort", f"{kafka.prefix}-0", status=2).stderr
    kafka.exdate("abort", name)
    kafka.wait_until_like(Market(*FACTS), seconds=30)
    worker.wait_until_ready()


async def leave_hanging(cluster, topic):
    """A transactional batch of which no coordinator has heard, so none will ever end it."""
    async with cluster.connected(cluster.producer("forgetful")) as producer:
        ids = producer._txn_manager.producer_id, producer._txn_manager.producer_epoch
        batch = DefaultRecordBatchBuilder(2, 0, True, *ids, 0, 10_000)
        batch.append(0, None, None, as_record(trade("LOST")), [])
        written = [(cluster.topic(topic), [(0, bytes(batch.build()))])]
        request = ProduceRequest("forgetful", required_acks=-1, timeout=10_000, topics=written)
        [(_, [(_, error, *_)])] = (await producer.client.send(1, request)).topics
        assert not error


@pytest.mark.parametrize("topic", ["positions", "cash"])
def test_a_hanging_transaction_is_named_with_the_command_that_ends_it(kafka, java, topic):
    worker = Watched(kafka).wait_until_ready()
    asyncio.run(leave_hanging(replace(kafka.cluster, transaction_seconds=1), topic))
    kafka.send(FACTS)
    said = worker.wait_until_it_says(f"on {kafka.topic(topic)}, partition 0, from offset 0")
    assert "hanging" in said
    if topic == "positions":
        assert worker.metric("close_waiting_seconds") > 0
        assert "positions, partition 0, to offset 2" in worker.lines("waiting")[0]["message"]
    else:
        # By now its coordinator may have forgotten the producer's name.
        found = diagnosis(kafka, "fault", status=1)["open transactions"]
        assert found[found.index(" is hanging on") :] in said

    remedy = re.search(r"kafka-transactions.sh (abort .* --start-offset \d+)", said)[1]
    kafka_transactions(kafka, java, *shlex.split(remedy))
    kafka.wait_until_like(Market(*FACTS))
    worker.wait_until_ready()
