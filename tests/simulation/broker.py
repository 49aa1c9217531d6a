"""Transactional logs in memory, with as much of Kafka's behaviour as the commit relies on."""

import asyncio
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from exdate.schemas.batches import Batch
from exdate.schemas.journal import is_of_format_1
from exdate.schemas.topics import INPUTS, JOURNAL, OUTPUTS, SNAPSHOTS
from exdate.streams.commit.intake import Fetch
from exdate.streams.history.stored import Stream
from exdate.streams.routing import read_note


class Fenced(Exception):
    pass


@dataclass(eq=False)
class Transaction:
    state: str = "open"
    """Then `committing`, if the answer is lost on the way; and `committed` or `aborted`."""
    places: dict = field(default_factory=dict)
    """The last offset that it wrote in each."""
    offsets: dict = field(default_factory=dict)


COMMITTED, ABORTED = Transaction("committed"), Transaction("aborted")


class Record(NamedTuple):
    value: bytes
    transaction: Transaction = COMMITTED
    headers: tuple = ()
    timestamp: int = 0


GAP = Record(b"", ABORTED)
"""An offset that a consumer never sees, such as a transaction's marker."""


class Broker:
    def __init__(self, partitions):
        self.partitions = partitions
        self.logs = defaultdict(list)
        """By topic and partition. A record's offset is its index."""
        self.group_offsets = defaultdict(int)
        self.epochs, self.transactions = defaultdict(int), {}

    def end(self, transaction, state):
        if transaction.state in ("open", "committing"):
            transaction.state = state
            for place in transaction.places:
                self.logs[place].append(GAP)
            if state == "committed":
                self.group_offsets.update(transaction.offsets)

    def read(self, place, start=0, most=None):
        """As `read_committed`: the records with their offsets, and where the reader got to."""
        found, end = [], start
        for record in self.logs[place][start : most and start + most]:
            if record.transaction.state in ("open", "committing"):
                break
            if record.transaction.state == "committed":
                found.append((end, record))
            end += 1
        return found, end

    @property
    def parts(self):
        """So that it can be verified and replayed like any archive."""
        return [StoredInMemory(self, number) for number in range(self.partitions)]

    def values(self, place):
        return [each.value for each in self.logs[place] if each.transaction.state == "committed"]

    def fetch(self, place, start, most):
        found, end = self.read(place, start, most)
        notes = {at: note for at, record in found if (note := read_note(record.headers))}
        batch = Batch(place[0], [at for at, _ in found], [each.value for _, each in found], notes)
        return Fetch(start, end, batch)


class StoredInMemory:
    def __init__(self, broker, partition):
        self.broker, self.partition, self.partitions = broker, partition, broker.partitions

    def journal(self, start=0):
        return (each.value for _, each in self.broker.read((JOURNAL, self.partition), start)[0])

    def outputs(self):
        def stamped(topic):
            found, _ = self.broker.read((topic, self.partition))
            return [(each.timestamp, each.value) for _, each in found]

        return {topic: Stream(topic, stamped(topic)) for topic in OUTPUTS}


class MemoryLog:
    """The `Log` of one owner. Every call gives way, so anything can happen between any two."""

    def __init__(self, broker, partition, loses_answer):
        self.broker, self.partition, self._loses_answer = broker, partition, loses_answer
        self.step = "start"
        """The last call that took effect."""
        self._epoch = self._transaction = None

    async def _did(self, step):
        self.step = step
        await asyncio.sleep(0)

    def _check_epoch(self):
        # A log that never fenced is like a producer with a transactional id all of its own.
        if self._epoch not in (None, self.broker.epochs[self.partition]):
            raise Fenced

    def _write(self, topic, values, partition=None, headers=(), timestamp=0):
        self._check_epoch()
        assert self._transaction.state == "open", "a write outside any transaction"
        place = topic, self.partition if partition is None else partition
        log = self.broker.logs[place]
        log += [Record(value, self._transaction, headers, timestamp) for value in values]
        self._transaction.places[place] = len(log) - 1

    async def fence(self):
        self.broker.epochs[self.partition] += 1
        self._epoch = self.broker.epochs[self.partition]
        if left := self.broker.transactions.get(self.partition):
            self.broker.end(left, "committed" if left.state == "committing" else "aborted")
        await self._did("fence")

    async def journal(self, start):
        for offset, record in self.broker.read((JOURNAL, self.partition), start)[0]:
            yield offset, record.value

    async def snapshots(self):
        await self._did("snapshots")
        return self.broker.values((SNAPSHOTS, self.partition))

    async def ends_elsewhere(self, partitions):
        return {}  # as if a marker had tired of waiting: results must not rest on that wait

    async def study(self, work):
        await self._did("study")
        return work(StoredInMemory(self.broker, self.partition))

    async def others_know_handovers(self):
        others = set(range(self.broker.partitions)) - {self.partition}
        journals = (self.broker.values((JOURNAL, number)) for number in others)
        return not any(lines and is_of_format_1(lines[-1]) for lines in journals)

    async def topic_ids(self):
        return {}

    async def has_published(self):
        return any(self.broker.values((topic, self.partition)) for topic in OUTPUTS)

    async def input_ends(self):
        return {topic: len(self.broker.logs[topic, self.partition]) for topic in INPUTS}

    async def input_starts(self):
        return dict.fromkeys(INPUTS, 0)

    async def begin(self):
        self._check_epoch()
        self._transaction = self.broker.transactions[self.partition] = Transaction()
        await self._did("begin")

    async def publish(self, records, timestamp=None):
        self._write(records.topic, records.values, timestamp=timestamp or 1 << 62)
        await self._did("publish")

    async def forward(self, forward):
        self._write(forward.topic, [forward.record], forward.partition, forward.headers)
        await self._did("forward")

    async def append(self, entry):
        self._write(JOURNAL, [entry])
        await self._did("append")

    async def add_snapshot(self, chunk):
        self._write(SNAPSHOTS, [chunk])
        await self._did("add_snapshot")

    async def add_offsets(self, positions):
        self._check_epoch()
        self._transaction.offsets |= {(t, self.partition): at for t, at in positions.items()}
        await self._did("add_offsets")

    async def commit(self):
        self._check_epoch()
        if lost := self._loses_answer():
            self._transaction.state = lost
            raise TimeoutError
        self.broker.end(self._transaction, "committed")
        await self._did("commit")
        return self._transaction.places.get((JOURNAL, self.partition))

    async def prune_snapshots(self):
        """Keeps the snapshots of the last two transactions that wrote one."""
        log = self.broker.logs[SNAPSHOTS, self.partition]
        writers = [each.transaction for each in log if each.transaction.state == "committed"]
        old = list(dict.fromkeys(writers))[:-2]
        log[:] = [GAP if each.transaction in old else each for each in log]
        await self._did("prune_snapshots")

    async def close(self):
        """Nothing: a killed worker says no goodbye."""
