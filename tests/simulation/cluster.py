"""Real `Partition`s on the broker in memory, run one step at a time while things go wrong."""

import asyncio
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import count

from exdate.schemas.topics import INPUT_TOPIC, INPUTS, SESSIONS, SNAPSHOTS
from exdate.streams.commit.partition import Partition, PartitionSettings
from exdate.streams.routing import partition_of

from .broker import ABORTED, GAP, Broker, Fenced, MemoryLog, Record

START = datetime(2026, 9, 1, tzinfo=UTC)
MOST_STEPS = 50_000
"""For one wave. A healthy one takes a few hundred."""


class Owner:
    def __init__(self, cluster, number):
        self.cluster, self.number, self.is_idle = cluster, number, False
        self.has_served = False
        self.log = MemoryLog(cluster.broker, number, cluster.loses_answer)
        self.partition = Partition(number, cluster.partitions, self.log, cluster.settings)
        self.life = self._live()

    async def _live(self):
        broker = self.cluster.broker
        at = {topic: broker.group_offsets[topic, self.number] for topic in INPUTS}
        await self.partition.recover()
        while True:
            self.is_idle = True
            await asyncio.sleep(0)
            self.is_idle = False
            at |= await self.partition.serve(self._poll(at))
            self.has_served = not self.partition.engine.journal.owes_handovers

    def _poll(self, at):
        cluster, fetches = self.cluster, {}
        for topic in INPUTS:
            place = topic, self.number
            if at[topic] == len(cluster.broker.logs[place]) or cluster.random.random() < 0.2:
                continue
            if cluster.happens("repeated fetch", 0.05):
                at[topic] = cluster.random.randint(0, at[topic])
            fetch = cluster.broker.fetch(place, at[topic], cluster.random.choice((1, 4, 12, 50)))
            at[topic] = fetch.end
            # Only a later fetch can show that one was lost, so the log moves on.
            if cluster.happens("dropped fetch", 0.05):
                cluster.broker.logs[place].append(GAP)
            else:
                fetches[topic] = fetch
        return fetches

    @property
    def has_caught_up(self):
        logs, read = self.cluster.broker.logs, self.partition.intake.read
        return (
            self.is_idle
            and self.has_served
            and all(read[t] == len(logs[t, self.number]) for t in INPUTS)
        )


class Cluster:
    def __init__(self, random, partitions, tally, faults=True, broker=None):
        self.random, self.partitions, self.tally, self.faults = random, partitions, tally, faults
        self.broker, ticks = broker or Broker(partitions), count()
        self.settings = PartitionSettings(
            clock=lambda: START + timedelta(seconds=next(ticks)),
            snapshot_records=random.choice((10, 25, 60)) if faults else 10**6,
        )
        self.owners, self.zombies = [], []
        self.restart()

    def restart(self, **settings):
        """Every worker is killed wherever it is, and another starts with these settings."""
        self.stop()
        self.settings, self.zombies = replace(self.settings, **settings), []
        self.owners = [Owner(self, number) for number in range(self.partitions)]

    def happens(self, fault, probability):
        if happens := self.faults and self.random.random() < probability:
            self.tally[fault] += 1
        return happens

    def loses_answer(self):
        """What state a commit is left in, if its owner is not to learn the outcome."""
        if self.happens("commit of unknown outcome", 0.02):
            return self.random.choice(("open", "committing"))
        return None

    def run(self, wave, steps=None):
        """Sends the facts while the owners work, and returns when all are committed.

        With `steps`, it sends them all, and returns after so many steps more at the latest.
        """
        unsent = wave[::-1]
        for _ in range(MOST_STEPS):
            if not unsent and (steps == 0 or all(owner.has_caught_up for owner in self.owners)):
                return
            if steps and not unsent:
                steps -= 1
            if unsent and self.random.random() < 0.15:
                for _ in range(min(len(unsent), self.random.randint(1, 25))):
                    self._send(unsent.pop())
            self._step(self.random.choice(self.owners + self.zombies))
        raise AssertionError("the partitions make no progress")

    def stop(self):
        for owner in self.owners + self.zombies:
            owner.life.close()

    def _send(self, fact):
        partition = partition_of(fact.get("underlying"), self.partitions)
        if self.happens("any partition", 0.1):
            partition = self.random.randrange(self.partitions)
        log = self.broker.logs[INPUT_TOPIC.get(fact["type"], SESSIONS), partition]
        if self.happens("aborted input", 0.05):
            log += [Record(b"never to be read", ABORTED), GAP]
        log.append(Record(json.dumps(fact).encode()))

    def _step(self, owner):
        is_zombie = owner in self.zombies
        try:
            owner.life.send(None)
        except (Fenced, TimeoutError) as error:
            if is_zombie:
                self.tally["zombie fenced"] += isinstance(error, Fenced)
                self.zombies.remove(owner)
            else:
                self._replace(owner)
            return
        if is_zombie or owner.is_idle:
            return
        if self.happens(f"crash after {owner.log.step}", 0.006):
            owner.life.close()
            self._replace(owner)
        elif self.happens("zombie", 0.003):
            self.zombies.append(owner)
            self._replace(owner)

    def _replace(self, owner):
        log = self.broker.logs[SNAPSHOTS, owner.number]
        if kept := [at for at, each in enumerate(log) if each.transaction.state == "committed"]:
            at = self.random.choice(kept[-2:])
            if self.happens("snapshot lost", 0.15):
                log[at] = GAP
            elif self.happens("snapshot damaged", 0.15):
                value, cut = log[at].value, self.random.randrange(len(log[at].value) or 1)
                rest = self.random.choice((b"", b"?" + value[cut + 1 :]))
                log[at] = log[at]._replace(value=value[:cut] + rest)
        self.owners[owner.number] = Owner(self, owner.number)
