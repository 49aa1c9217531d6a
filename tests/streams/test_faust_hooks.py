"""Fails when a private name that streams/worker/faust_hooks.py relies on has moved."""

import inspect

import faust
import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.producer.message_accumulator import BatchBuilder
from faust.transport.drivers import aiokafka as driver

from exdate.streams.kafka.batches import fill_batch


@pytest.mark.parametrize(
    ("owner", "method", "parameters"),
    [
        (faust.App, "_new_transport", []),
        (driver.Consumer, "_new_consumer_thread", []),
        (driver.Consumer, "highwater", ["tp"]),
        (PartitionRecords, "_consumer_record", ["tp", "record"]),
        (driver.Consumer, "verify_event_path", ["now", "tp"]),
        (driver.AIOKafkaConsumerThread, "_create_worker_consumer", ["transport"]),
        (
            driver.AIOKafkaConsumerThread,
            "_fetch_records",
            ["consumer", "active_partitions", "timeout", "max_records"],
        ),
    ],
)
def test_what_we_override_is_still_there(owner, method, parameters):
    assert list(inspect.signature(getattr(owner, method)).parameters) == ["self", *parameters]


async def test_a_consumers_positions_can_be_read_without_waiting():
    consumer, place = AIOKafkaConsumer(), TopicPartition("topic", 0)
    consumer.assign([place])
    subscriptions = consumer._subscription
    state = subscriptions.subscription.assignment.state_value(place)
    assert not subscriptions.reassignment_in_progress
    assert (state.has_valid_position, state.highwater) == (False, None)
    state.seek(7)
    assert (subscriptions.subscription.assignment.tps, state.position) == ({place}, 7)
    await consumer.stop()


def test_a_batch_is_filled_just_as_aiokafkas_own_append_would():
    ours, theirs = BatchBuilder(300, 0), BatchBuilder(300, 0)
    messages = [(b"key", b"%d" % n * 50, [("name", b"value")]) for n in range(9)]
    refused = [
        m for m in messages if not theirs.append(timestamp=7, key=m[0], value=m[1], headers=m[2])
    ]
    assert fill_batch(ours, messages, 7) == refused[0]
    assert (ours.record_count(), ours._build()) == (theirs.record_count(), theirs._build())
