"""What operators do to topics while a worker runs."""

import time
from contextlib import closing

import pytest
from confluent_kafka import OFFSET_END, TopicPartition
from confluent_kafka.admin import (
    AdminClient,
    AlterConfigOpType,
    ConfigEntry,
    ConfigResource,
    NewPartitions,
    NewTopic,
)

from exdate.streams.routing import partition_of
from tests.support.deployment import Deployment
from tests.support.events import as_record, buzzi, close, trade
from tests.support.market import Market
from tests.support.probes import Watched, diagnosis

HOME = partition_of("ACME", 3)
EARLIER = [*buzzi(), *(trade(f"T{n}") for n in range(13))]


def at_work(kafka):
    worker = Watched(kafka).wait_until_ready()
    kafka.send(EARLIER)
    kafka.wait_for(lambda: worker.metric("facts_total", "trade") == 13 and kafka.history)
    return worker


def delete(kafka, name):
    admin = AdminClient(kafka.client)
    admin.delete_topics([kafka.topic(name)])[kafka.topic(name)].result(30)


def remake(kafka, name):
    """At once, so that a worker may well never see it missing."""
    delete(kafka, name)
    admin = AdminClient(kafka.client)
    admin.create_topics([NewTopic(kafka.topic(name), 3)])[kafka.topic(name)].result(30)


def test_facts_in_a_topic_that_was_made_again_are_not_taken_for_repeats(kafka):
    worker = at_work(kafka)
    remake(kafka, "positions")
    later = [*(trade(f"U{n}", account="NEW") for n in range(30)), close()]
    kafka.send(later, kafka.producer(partitioner="murmur2"))
    worker.wait_until_it_says(f"Partition {HOME} has stopped. The topic positions has been deleted")
    assert "positions" in worker.errors()[0]
    assert '"applied"' not in kafka.exdate("tail").stdout
    assert "positions has been deleted" in diagnosis(kafka, "fault", status=1)["journal"]

    worker.child.stop()
    kafka.start_worker("--accept-lost-inputs")
    kafka.wait_until_like(Market(*EARLIER, *later))
    kafka.exdate("verify")


def test_a_missing_topic_is_named_and_snapshots_can_simply_be_made_again(kafka):
    worker = at_work(kafka)
    delete(kafka, "snapshots")
    worker.wait_until_it_says(f"The topic {kafka.topic('snapshots')} does not exist")
    assert worker.metric("trouble", "topics") == 1
    kafka.send([close()])
    kafka.exdate("topics")
    kafka.wait_until_like(Market(*EARLIER, close()))
    worker.wait_until_ready()


@pytest.mark.parametrize(
    ("name", "said"), [("journal", "Its journal is empty"), ("cash", "Outputs are lost")]
)
def test_a_journal_or_outputs_that_were_made_again_stop_the_partition(kafka, name, said, tmp_path):
    worker = at_work(kafka)
    remake(kafka, name)
    worker.wait_until_it_says(said)
    assert kafka.exdate("tail").stdout.count("\n") == len(kafka.history)
    # Outputs can be worked out again from the journal, but not the other way round.
    kafka.exdate("backup", tmp_path / "copy", status=int(name == "journal"))


def test_added_partitions_hold_the_worker_back_until_the_books_are_moved(kafka, tmp_path):
    worker, admin = at_work(kafka), AdminClient(kafka.client)
    name = kafka.topic("positions")
    admin.create_partitions([NewPartitions(name, 5)])[name].result(30)
    worker.wait_until_it_says(f"{name} has 5")
    kafka.exdate("backup", tmp_path / "copy")
    with closing(Deployment(kafka.cluster.broker, tmp_path, partitions=2)) as moved:
        moved.exdate("restore", tmp_path / "copy")
        moved.start_worker()
        moved.send([close()])
        moved.wait_until_like(Market(*EARLIER, close()))


def delete_records(kafka, name):
    admin, place = AdminClient(kafka.client), TopicPartition(kafka.topic(name), HOME, OFFSET_END)
    [deleted] = admin.delete_records([place]).values()
    deleted.result(30)


def test_an_accepted_loss_stays_accepted_and_the_next_one_is_not(kafka):
    kafka.send_raw("sessions", as_record(close()), partition=HOME)
    delete_records(kafka, "sessions")
    accepting = Watched(kafka, "--accept-lost-inputs").wait_until_ready()
    assert len(accepting.lines("loss_accepted")) == 1
    accepting.child.stop()
    worker = at_work(kafka)
    assert worker.errors() == []
    worker.child.stop()

    accepting = Watched(kafka, "--accept-lost-inputs").wait_until_ready()
    remake(kafka, "market")
    accepting.wait_until_it_says("has stopped")


def test_a_journal_that_has_lost_its_start_is_named(kafka):
    worker = at_work(kafka)
    delete_records(kafka, "journal")
    worker.wait_until_it_says(f"have been deleted in partitions [{HOME}]")


def test_an_input_is_kept_from_when_it_arrived_whatever_its_stamp(kafka):
    producer, stamps, now = kafka.producer(), [], time.time()
    producer.produce(
        kafka.topic("positions"),
        as_record(trade()),
        timestamp=int(now - 40 * 86400) * 1000,
        on_delivery=lambda _, message: stamps.append(message.timestamp()[1] / 1000),
    )
    producer.flush(30)
    assert now - 1 < stamps[0]

    changes = {"retention.ms": "3600000", "message.timestamp.type": "CreateTime"}
    entries = [
        ConfigEntry(*it, incremental_operation=AlterConfigOpType.SET) for it in changes.items()
    ]
    topic, admin = (
        ConfigResource("topic", kafka.topic("market"), incremental_configs=entries),
        AdminClient(kafka.client),
    )
    admin.incremental_alter_configs([topic])[topic].result(30)
    kafka.wait_for(lambda: "retention.ms=3600000 can delete facts" in kafka.exdate("topics").stderr)
    assert "CreateTime can delete facts" in kafka.exdate("topics").stderr


def test_topics_passes_on_why_the_broker_refuses(kafka):
    kafka.exdate("topics", "--prefix", f"{kafka.prefix}.a")
    refused = kafka.exdate("topics", "--prefix", f"{kafka.prefix}_a", status=2)
    assert "collides with existing topic" in refused.stderr
