"""Makes Faust hand its agent whole fetches, committed records only, with their bounds.

Private names of Faust and aiokafka are used only here, in membership.py, and in batches.py,
committing.py, handshake.py and lenient.py of kafka/. A test fails if one of them moves.
"""

import asyncio
from collections.abc import Callable, Collection, Mapping
from itertools import count
from time import monotonic
from typing import Any

import faust
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import KafkaError
from faust.app.base import BootStrategy
from faust.transport.drivers import aiokafka as driver

from ...schemas.batches import Batch
from ..commit.intake import Fetch
from ..kafka.cluster import Cluster
from ..kafka.lenient import fetch_again_leniently
from ..routing import read_note
from .membership import watch_membership

FETCH_BYTES = 384 * 1024
JOIN_SECONDS = 30
SILENCE_SECONDS = 20
"""Longer than Kafka takes to replace a dead leader."""
TICK_SECONDS = 0.25
"""An idle consumer still reports where it is this often, so a dropped fetch is always noticed."""


class Poll(bytes):
    """The fetches of all assigned partitions, passing through Faust as one raw value."""

    fetches: dict[int, dict[str, Fetch]]
    ends: dict[TopicPartition, int]
    """The high watermarks that the broker last reported."""


class _ConsumerThread(driver.AIOKafkaConsumerThread):
    app: "FetchingApp"
    # Faust drops a message whose offset is not above the last one's, as after a seek back.
    _poll_numbers = count(1 << 62)
    _watching: asyncio.Task[None] | None = None
    _answers: Mapping[TopicPartition, tuple[int | None, float]] = {}
    """The stamp of each partition's last answer, and when it was first seen."""
    _drained = 0.0

    async def on_start(self) -> None:
        await super().on_start()
        session = self.app.conf.broker_session_timeout
        self._watching = asyncio.create_task(
            watch_membership(self._consumer, session, max(session, JOIN_SECONDS), self._lost)
        )

    async def on_thread_stop(self) -> None:
        if self._watching:
            self._watching.cancel()
        await super().on_thread_stop()

    def _lost(self, error: Exception, for_good: bool) -> None:
        self.app.loop.call_soon_threadsafe(self.app.on_group_lost, error, for_good)

    def _create_worker_consumer(self, transport: Any) -> AIOKafkaConsumer:
        session_ms = int(self.app.conf.broker_session_timeout * 1000)
        return self.app.cluster.consumer(
            group_id=self.app.cluster.prefix,
            # Keeps the same partition of every input topic on one worker.
            partition_assignment_strategy=[RangePartitionAssignor],
            max_partition_fetch_bytes=FETCH_BYTES,
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=min(1000, session_ms // 4),
            rebalance_timeout_ms=max(session_ms, JOIN_SECONDS * 1000),
            request_timeout_ms=max(session_ms, JOIN_SECONDS * 1000) + 5000,
            max_poll_interval_ms=24 * 3600 * 1000,
        )

    async def _fetch_records(
        self, consumer: Any, active_partitions: Any, timeout: Any = None, max_records: Any = None
    ) -> Any:
        deadline = monotonic() + TICK_SECONDS
        while self.consumer.flow_active:
            poll = await self._drain(consumer, active_partitions)
            fetches = (fetch for each in poll.fetches.values() for fetch in each.values())
            if any(fetch.end > fetch.start for fetch in fetches) or monotonic() > deadline:
                if not active_partitions or not poll.fetches:
                    break
                carrier, number = min(active_partitions), next(self._poll_numbers)
                return {
                    carrier: [ConsumerRecord(*carrier, number, 0, 0, None, poll, None, 0, 0, ())]
                }
            await asyncio.sleep(0.01)
        return {}

    async def _drain(self, consumer: Any, active_partitions: Any) -> Poll:
        """Never waits, so nothing can move the consumer between the two looks at its positions."""
        poll = Poll(b"-")
        poll.fetches, poll.ends = {}, {}
        subscriptions = consumer._subscription
        if subscriptions.subscription is None or subscriptions.reassignment_in_progress:
            return poll
        assignment = subscriptions.subscription.assignment
        while self.app.rewinds:
            place, offset = self.app.rewinds.popitem()
            if place in assignment.tps:
                consumer.seek(place, offset)
        states = {place: assignment.state_value(place) for place in assignment.tps}
        starts = {place: each.position for place, each in states.items() if each.has_valid_position}
        self._note_silence(states, consumer._fetcher._records)
        for result in consumer._fetcher._records.values():
            if (records := getattr(result, "_partition_records", None)) is not None:
                records._consumer_record = _as_parsed
        try:
            fetched = await super()._fetch_records(consumer, active_partitions, 0, None)
        except UnicodeDecodeError:
            fetch_again_leniently(consumer)
            return poll  # what was lost with it shows as a gap, and is fetched again too
        except KafkaError as error:  # it would stop Faust, and with it every partition
            self.app.fetch_failure = monotonic(), str(self.app.cluster.failure(error))
            return poll
        for place, start in starts.items():
            name = self.app.cluster.short_name(place.topic)
            fetch = Fetch(start, states[place].position, _batch(name, fetched.get(place, [])))
            poll.fetches.setdefault(place.partition, {})[name] = fetch
            poll.ends[place] = states[place].highwater or 0
        return poll

    def _note_silence(
        self, states: dict[TopicPartition, Any], buffered: Collection[TopicPartition]
    ) -> None:
        """aiokafka retries a fetch for ever, and tells nobody. Even an empty one is answered."""
        now = monotonic()
        # While nobody drains, as in a long close, nothing is fetched either.
        before = self._answers if now - self._drained < SILENCE_SECONDS / 4 else {}
        answers = {}
        for place, state in states.items():
            stamp, since = before.get(place, (None, now))
            is_silent = stamp == state.timestamp and place not in buffered
            answers[place] = state.timestamp, since if is_silent else now
            if is_silent and now - since > SILENCE_SECONDS:
                said = f"The leader of {place.topic}, partition {place.partition}, does not answer."
                self.app.fetch_failure = now, said
        self._answers, self._drained = answers, now


def _as_parsed(place: TopicPartition, record: Any) -> Any:
    """Wrapping each record in a `ConsumerRecord` would cost more than checking it does."""
    return record


def _batch(topic: str, records: list[Any]) -> Batch:
    notes = {
        record.offset: note
        for record in records
        if record.headers and (note := read_note(record.headers))
    }
    return Batch(topic, [each.offset for each in records], [each.value for each in records], notes)


class _Consumer(driver.Consumer):
    def _new_consumer_thread(self) -> _ConsumerThread:
        return _ConsumerThread(self, loop=self.loop, beacon=self.beacon)

    def verify_event_path(self, now: float, tp: Any) -> None:
        """Faust's watchdog looks for its own commits, and it makes none."""

    def highwater(self, tp: Any) -> int:
        """Only for Faust's own monitor, which crashes the app by asking during a rebalance."""
        return 0


class _Transport(driver.Transport):
    Consumer = _Consumer


class _ConsumeOnly(BootStrategy):
    enable_kafka_producer = False


class FetchingApp(faust.App):
    BootStrategy = _ConsumeOnly

    def __init__(self, cluster: Cluster, session_timeout: float, datadir: str) -> None:
        super().__init__(
            cluster.prefix,
            broker=[f"kafka://{server}" for server in cluster.servers],
            datadir=datadir,
            web_enabled=False,
            value_serializer="raw",
            topic_disable_leader=True,
            topic_allow_declare=False,
            stream_buffer_maxsize=1,
            stream_wait_empty=False,
            stream_recovery_delay=0,
            broker_session_timeout=session_timeout,
            broker_request_timeout=session_timeout + 60,
        )
        self.cluster = cluster
        self.rewinds: dict[TopicPartition, int] = {}
        """Seeks that the consumer's thread makes before its next fetch."""
        self.fetch_failure: tuple[float, str] | None = None
        self.has_given_up = asyncio.Event()
        self.on_group_lost: Callable[[Exception, bool], None] = lambda error, for_good: None

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self)
