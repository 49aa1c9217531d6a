import json
from datetime import UTC, datetime

import confluent_kafka as rdkafka
from aiokafka import AIOKafkaProducer
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy
from confluent_kafka.admin import AdminClient

from exdate.streams.routing import partition_of
from tests.support.awkward import AWKWARD_RECORDS
from tests.support.events import as_record, buzzi, close, price, trade
from tests.support.market import Market

HOME = partition_of("ACME", 3)
DAY = [*buzzi(), *(trade(f"T{n}", account=f"A{n % 9}") for n in range(300)), close()]
CORRECTION = price("2.20", "C1", revision=2)


def offsets(kafka, topic):
    consumer = rdkafka.Consumer(
        kafka.client | {"group.id": "look", "isolation.level": "read_uncommitted"}
    )
    try:
        return consumer.get_watermark_offsets(rdkafka.TopicPartition(kafka.topic(topic), HOME), 30)
    finally:
        consumer.close()


def delete_all(kafka, topic):
    admin = AdminClient(kafka.client)
    place = rdkafka.TopicPartition(kafka.topic(topic), HOME, rdkafka.OFFSET_END)
    for done in admin.delete_records([place]).values():
        done.result()


def run_the_day(kafka, **env):
    worker = kafka.start_worker(**env)
    kafka.send(DAY)
    kafka.wait_until_like(Market(*DAY))
    return worker


def test_recovery_uses_a_snapshot_passes_over_junk_and_does_without(kafka):
    worker = run_the_day(kafka, EXDATE_SNAPSHOT_RECORDS=100)
    kafka.wait_for(lambda: offsets(kafka, "snapshots")[1] >= 2)
    worker.stop()
    kafka.send_raw("snapshots", b"junk", partition=HOME)
    worker = kafka.start_worker()
    kafka.send([CORRECTION])
    kafka.wait_until_like(Market(*DAY, CORRECTION))
    assert "starts from its snapshot" in worker.log.read_text()

    worker.stop()
    delete_all(kafka, "snapshots")
    worker = kafka.start_worker()
    kafka.send([trade("LATE")])
    kafka.wait_until_like(Market(*DAY, CORRECTION, trade("LATE")))
    assert "starts from its snapshot" not in worker.log.read_text()


def test_replay_verify_and_explain_on_kafka(kafka):
    run_the_day(kafka)
    before, published = datetime.now(UTC).isoformat(), len(kafka.history)
    head = json.loads(kafka.exdate("verify").stdout)["head"]
    kafka.send([CORRECTION])
    kafka.wait_until_like(Market(*DAY, CORRECTION))

    replayed = kafka.exdate("replay").stdout.encode().splitlines()
    assert sorted(replayed) == sorted(message.value() for message in kafka.messages)
    then = kafka.exdate("replay", "--as-of", before, "--jobs", "3").stdout.encode().splitlines()
    assert then == replayed[:published]
    assert "revision 2: 2.20" in kafka.exdate("explain", "--account", "A1", "--series", "C1").stdout
    assert json.loads(kafka.exdate("verify", "--head", head).stdout)["outputs"] == len(replayed)

    kafka.send_raw("cash", replayed[-1], partition=HOME)
    assert "it was added" in kafka.exdate("verify", status=1).stderr


def test_a_damaged_journal_stops_its_partition_and_says_why(kafka):
    run_the_day(kafka).stop()
    kafka.send_raw("journal", b'{"hash":"forged"}', partition=HOME)
    worker = kafka.start_worker()
    elsewhere = next(name for name in "ABCDEFG" if partition_of(name, 3) != HOME)
    kafka.send([CORRECTION, trade(underlying=elsewhere)])
    kafka.wait_for(lambda: kafka.reasons() and "was altered" in worker.log.read_text())
    assert max(each["revision"] for each in kafka.all("cash_differential")) == 1
    assert "was altered" in kafka.exdate("verify", status=1).stderr


def test_inputs_lost_to_retention_stop_a_partition_until_that_is_accepted(kafka):
    run_the_day(kafka).stop()
    kafka.send([trade("LOST")])
    delete_all(kafka, "positions")
    kafka.send([trade("KEPT")])
    worker = kafka.start_worker()
    kafka.wait_for(lambda: "Facts may be lost" in worker.log.read_text())
    worker.stop()
    assert "HOUSE" not in kafka.held()
    kafka.start_worker("--accept-lost-inputs")
    kafka.wait_until_like(Market(*DAY, trade("KEPT")))


def test_nothing_that_the_broker_accepts_stalls_a_partition(kafka):
    for record in AWKWARD_RECORDS.values():
        kafka.send_raw("positions", record, partition=1)
    kafka.send_raw("positions", b"{", partition=1, key=b"k" * 900_000)
    for note in (
        b"[",
        b'{"size":-1}',
        b'{"origin":{"a":' + b"9" * 30 + b"}}",
        b"x" * 900_000,
        None,
    ):
        kafka.send_raw("market", b"{", partition=2, headers=[("exdate-note", note)])
    kafka.start_worker()
    kafka.send(DAY)
    kafka.wait_for(lambda: len(kafka.all("rejected")) == len(AWKWARD_RECORDS) + 6 and kafka.held())
    kafka.exdate("verify")


async def test_nor_does_a_header_name_that_is_not_utf8(kafka):
    class Latin1(str):
        def encode(self, *_):
            return super().encode("latin-1")

    kafka.send(DAY[:-1])
    async with kafka.cluster.connected(
        AIOKafkaProducer(bootstrap_servers=kafka.cluster.broker)
    ) as producer:
        batch = producer.create_batch()
        batch._builder = _DefaultRecordBatchBuilderPy(2, 0, 0, -1, -1, 0, 10_000)
        batch.append(
            timestamp=None, key=None, value=as_record(trade("ODD")), headers=[(Latin1("è"), b"")]
        )
        await (await producer.send_batch(batch, kafka.topic("positions"), partition=HOME))
    kafka.send(DAY[-1:])
    kafka.start_worker()
    kafka.wait_until_like(Market(*DAY, trade("ODD")))
