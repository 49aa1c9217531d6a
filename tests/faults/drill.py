"""Two workers behind a proxy, put through one fault a trading day and checked after each."""

import json
import re
import sys
import tempfile
from collections import Counter, defaultdict
from itertools import chain
from pathlib import Path
from random import Random
from time import monotonic

import confluent_kafka as rdkafka
from confluent_kafka.admin import AdminClient, OffsetSpec

from exdate.streams.routing import partition_of
from tests.model import expected, observed
from tests.support.commands import ROOT
from tests.support.consumer import Consumer
from tests.support.deployment import Deployment

from . import merger
from .load import PARTITIONS, Day
from .trap import Step, Trap

SESSION_SECONDS, SNAPSHOT_RECORDS = 2, 500
FAULTS_PER_VERIFY = 10
"""`verify` reads the whole history, so it finds later whatever it would have found at once."""
_ASSIGNED = re.compile(r"Assigned partitions: (\[.*\])")


class Drill(Deployment):
    def __init__(self, brokers, directory, seed, launcher="tests.faults.trapped_worker"):
        env = {
            "EXDATE_SESSION_TIMEOUT": SESSION_SECONDS,
            "EXDATE_SNAPSHOT_RECORDS": SNAPSHOT_RECORDS,
            "PYTHONPATH": ROOT,
        }
        super().__init__(brokers.address, directory, PARTITIONS, env)
        if brokers.default_timeouts:
            del self.env["EXDATE_SESSION_TIMEOUT"]
        self.brokers, self.proxy = brokers, brokers.proxy
        self.random, self._launcher = Random(seed), launcher
        self.trap = Trap(Path(tempfile.mkdtemp(prefix="trap-", dir=directory)))
        self.days, self.staff, self.facts = [], [], []
        self.resumed_after = defaultdict(list)
        """By fault: seconds from the blow until the reader has the close that it interrupted."""
        self._late_trades, self._target, self.partition = [], None, None
        self._victim, self._log_length = None, 0
        self._struck_at = self._resumed_at = self._written = self._admin = None
        self.hire()
        self.hire()

    def survive(self, fault):
        """Raises `AssertionError` unless everything comes right with no help."""
        self.wait_for(self.is_fully_staffed)
        day, history_start = Day(len(self.days), self.random), len(self.history)
        self.send(day.session + (self.days[-1].sequel() if self.days else []))
        acquirers = [each.merger.acquirer for each in self.days[-1:]]
        self.days.append(day)
        self._target = self.random.choice([*day.shares[:2], day.merger.target, *acquirers])
        self.partition, self._resumed_at = partition_of(self._target, PARTITIONS), None
        fault(self)
        self.trap.release()
        self.wait_for_progress()
        self.send(self._late_trades)
        self._late_trades = []

        # Earlier shares have matched the model already, and must not have moved since.
        recent = self.days[-2:]
        self.wait_for_model(recent)
        moved = {output["underlying"] for output in self.history[history_start:]}
        assert moved <= {share for each in recent for share in (*each.shares, *each.merger.shares)}
        if len(self.days) % FAULTS_PER_VERIFY == 0:
            self.exdate("verify")
        assert all(worker.is_running for worker in self.staff), self.logs()[-6000:]
        self.resumed_after[fault.__name__].append(self._resumed_at - self._struck_at)

    def finish(self):
        """Stops the workers, so that no late repeat goes unseen, and checks the whole history."""
        self.wait_for(self.is_fully_staffed)
        for worker in list(self.staff):
            self.retire(worker)
        published = self.exdate("tail").stdout.count("\n")
        self.wait_for(lambda: len(self.history) >= published)
        assert self._observed(self.days) == self._expected(self.days)
        known = {share for day in self.days for share in (*day.shares, *day.merger.shares)}
        assert {output["underlying"] for output in self.history} <= known
        self.exdate("verify")

    def hire(self):
        """A worker with an empty disk."""
        disk = tempfile.mkdtemp(prefix="disk-", dir=self.directory)
        places = {"TMPDIR": disk, "EXDATE_DATA_DIR": disk, "TRAP_DIRECTORY": self.trap.directory}
        command = [sys.executable, "-m", self._launcher]
        places["EXDATE_BROKER"] = self.brokers.proxied_address
        self.staff.append(self.start_worker(command=command, cwd=disk, **places))

    def retire(self, worker, patience=20):
        self.staff.remove(worker)
        status = worker.stop(patience)
        assert status == 0 or not patience, f"exit status {status}\n{worker.log.read_text()}"
        return status

    def cause_a_commit(self):
        """In the partition whose close will be caught, by a fact that changes nothing."""
        self.send([next(fact for fact in self.facts if fact.get("underlying") == self._target)])

    def catch_in_close(self, step=None):
        """Closes the day, and returns a worker that has written part of it but not committed."""
        day = self.days[-1]
        self.trap.set(self._target, step or self.random.choice((Step.OUTPUTS, Step.COMMIT)))
        self.send([day.close])
        self.wait_for(self.trap.caught)
        pid, partition = self.trap.caught()
        assert partition == self.partition
        self._admin = AdminClient(self.client)  # an older one is stale after a broker's restart
        self._written = self._positions_end(rdkafka.IsolationLevel.READ_UNCOMMITTED)
        assert self.close_is_open()
        assert self._resumed_at is None, "the reader has seen uncommitted outputs"
        self._late_trades = list(day.late_trades)
        self._victim = next(worker for worker in self.staff if worker.process.pid == pid)
        self._log_length = len(self._victim.log.read_text())
        self.start_clock()
        return self._victim

    def close_is_open(self):
        return self._positions_end(rdkafka.IsolationLevel.READ_COMMITTED) < self._written

    def said_since_caught(self):
        return self._victim.log.read_text()[self._log_length :]

    def wait_for_restart(self):
        """Until the caught worker has given up its transaction for lost."""
        self.wait_for(
            lambda: f"Partition {self.partition} starts again" in self.said_since_caught()
        )

    def start_clock(self):
        self._struck_at = monotonic()

    def wait_for_takeover(self):
        """Until someone else writes positions to the caught partition, past the abort marker."""
        level = rdkafka.IsolationLevel.READ_UNCOMMITTED
        self.wait_for(lambda: self._positions_end(level) > self._written + 1)

    def wait_for_progress(self):
        self.wait_for(lambda: self._resumed_at)

    def wait_for_model(self, days):
        wanted = self._expected(days)
        self.wait_for(lambda: self._observed(days) == wanted)

    def _expected(self, days):
        modelled = {None, *(share for day in days for share in day.shares)}
        mergers = Counter(row for day in days for row in day.merger.expected().elements())
        return expected([f for f in self.facts if f.get("underlying") in modelled]), mergers

    def _observed(self, days):
        modelled = {share for day in days for share in day.shares}
        merged = {share for day in days for share in day.merger.shares}
        view = Consumer()
        view.standing = {k: v for k, v in self.standing.items() if v["underlying"] in modelled}
        outputs = (each for each in self.standing.values() if each["underlying"] in merged)
        return observed(view), merger.observed(outputs)

    def is_fully_replicated(self):
        """So that the next broker to die leaves enough in sync."""
        admin = AdminClient(self.client)
        topics = admin.list_topics(timeout=30).topics.values()
        partitions = [each for topic in topics for each in topic.partitions.values()]
        return {len(each.isrs) for each in partitions} == {len(self.brokers.nodes)}

    def is_fully_staffed(self):
        """Every worker says that it has partitions, and no two name the same one."""
        said = [_ASSIGNED.findall(worker.log.read_text()) for worker in self.staff]
        latest = [json.loads(each[-1]) if each else [] for each in said]
        return all(latest) and sorted(chain(*latest)) == list(range(PARTITIONS))

    def send(self, facts, **options):
        self.facts += facts
        super().send(facts, **options)

    def poll(self, seconds=0.05):
        """Late trades keep coming in for as long as a fault lasts."""
        self.send(self._late_trades[:2], wait=False)
        del self._late_trades[:2]
        outputs = super().poll(seconds)
        adjusted = (each["underlying"] for each in outputs if each["type"] == "position_adjusted")
        if self._resumed_at is None and self._target in adjusted:
            self._resumed_at = monotonic()
        return outputs

    def _positions_end(self, level):
        place = rdkafka.TopicPartition(self.topic("adjusted-positions"), self.partition)
        asked = self._admin.list_offsets({place: OffsetSpec.latest()}, isolation_level=level)
        return asked[place].result().offset
