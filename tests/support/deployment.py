"""Topics and worker processes on a real broker.

Producer and reader are librdkafka's, so nothing here shares a client with the product.
"""

import time
from uuid import uuid4

import confluent_kafka as rdkafka

from exdate.schemas.topics import INPUT_TOPIC, OUTPUTS
from exdate.streams.kafka.cluster import Cluster
from exdate.streams.local.child import Child

from .commands import EXDATE, environment, exdate
from .consumer import Consumer
from .events import as_record


class Deployment(Consumer):
    def __init__(self, address, directory, partitions=3, env=None, client=None):
        super().__init__()
        self.prefix, self.partitions, self.directory = f"t{uuid4().hex[:8]}", partitions, directory
        self.cluster = Cluster(address, self.prefix)
        self.env = {
            "EXDATE_BROKER": address,
            "EXDATE_PREFIX": self.prefix,
            "EXDATE_SESSION_TIMEOUT": 4,
            "EXDATE_HTTP_PORT": 0,
        } | (env or {})
        self.client = {"bootstrap.servers": address, "log_level": 0} | (client or {})
        self.workers, self.messages = [], []
        self.exdate("topics", "--partitions", partitions)
        self._reader = rdkafka.Consumer(
            self.client
            | {"group.id": "reader", "enable.auto.commit": False, "fetch.wait.max.ms": 50}
            | {"isolation.level": "read_committed", "reconnect.backoff.max.ms": 500}
        )
        self._reader.assign(
            [
                rdkafka.TopicPartition(self.topic(name), number, rdkafka.OFFSET_BEGINNING)
                for name in OUTPUTS
                for number in range(partitions)
            ]
        )
        self._producer = self.producer(partitioner="murmur2_random")

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def exdate(self, *arguments, env=None, **more):
        return exdate(*arguments, env=self.env | (env or {}), **more)

    def start_worker(self, *options, command=EXDATE, cwd=None, **env):
        log = self.directory / f"{self.prefix}-worker-{len(self.workers)}.log"
        arguments = [*command, "worker", *map(str, options)]
        worker = Child(arguments, log, environment(**self.env | env), cwd)
        self.workers.append(worker)
        return worker

    def producer(self, **settings):
        usual = {"enable.idempotence": True, "reconnect.backoff.max.ms": 500}
        named = {name.replace("_", "."): value for name, value in settings.items()}
        return rdkafka.Producer(self.client | usual | named)

    def send(self, facts, producer=None, wait=True):
        """A marker goes out only once everything before it is acknowledged."""
        producer = producer if producer is not None else self._producer
        for fact in facts:
            if fact["type"] == "session_close":
                assert producer.flush(120) == 0
            topic = self.topic(INPUT_TOPIC[fact["type"]])
            while len(producer) > 50_000:
                producer.poll(0.05)
            producer.produce(topic, as_record(fact), fact.get("underlying", "market"))
        assert not wait or producer.flush(120) == 0

    def send_raw(self, topic, value, **more):
        self._producer.produce(self.topic(topic), value, **more)
        assert self._producer.flush(60) == 0

    def poll(self, seconds=0.1):
        messages = [each for each in self._reader.consume(5000, seconds) if not each.error()]
        self.messages += messages
        return self.take(message.value() for message in messages)

    def wait_for(self, condition, seconds=90):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, f"gave up waiting\n{self.logs()[-6000:]}"
            self.poll()

    def wait_until_like(self, other, seconds=90):
        """Until this consumer holds just what another one does."""
        wanted = other.final()
        self.wait_for(lambda: len(self.standing) == len(wanted) and self.final() == wanted, seconds)

    def logs(self):
        return "\n".join(worker.log.read_text() for worker in self.workers)

    def close(self):
        for worker in self.workers:
            worker.kill()
        self._reader.close()
