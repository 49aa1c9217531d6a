"""Two workers and a broker, put through one fault a trading day and checked after each."""

import json
import re
import sys
import tempfile
from collections import defaultdict
from itertools import chain
from pathlib import Path
from random import Random
from time import monotonic

import confluent_kafka as rdkafka
from confluent_kafka.admin import AdminClient, OffsetSpec

from tests.model import expected, observed
from tests.support.commands import ROOT
from tests.support.consumer import Consumer
from tests.support.deployment import Deployment

from .load import Day
from .trap import Step, Trap

SESSION_SECONDS, SNAPSHOT_RECORDS, PARTITIONS = 2, 500, 4
_ASSIGNED = re.compile(r"Assigned partitions: (\[.*\])")


class Drill(Deployment):
    def __init__(self, broker, directory, seed, launcher="tests.faults.trapped_worker"):
        env = {
            "EXDATE_SESSION_TIMEOUT": SESSION_SECONDS,
            "EXDATE_SNAPSHOT_RECORDS": SNAPSHOT_RECORDS,
            "PYTHONPATH": ROOT,
        }
        super().__init__(broker.address, directory, PARTITIONS, env)
        self.broker, self.random, self._launcher = broker, Random(seed), launcher
        self.trap = Trap(Path(tempfile.mkdtemp(prefix="trap-", dir=directory)))
        self.days, self.staff, self.facts = [], [], []
        self.resumed_after = defaultdict(list)
        """By fault: seconds from the blow until the reader has the close that it interrupted."""
        self._late_trades, self._target, self._partition = [], None, None
        self._struck_at = self._resumed_at = self._written = self._admin = None
        self.hire()
        self.hire()

    def survive(self, fault):
        """Raises `AssertionError` unless everything comes right with no help."""
        self.wait_for(self.is_fully_staffed)
        day, history_start = Day(len(self.days), self.random), len(self.history)
        self.send(day.session + (self.days[-1].corrections() if self.days else []))
        self.days.append(day)
        fault(self)
        self.trap.release()
        self.wait_for_progress()
        self.send(self._late_trades)
        self._late_trades = []

        # Earlier shares have matched the model already, and must not have moved since.
        recent = {share for each in self.days[-2:] for share in each.shares}
        self.wait_for_model(recent)
        assert {output["underlying"] for output in self.history[history_start:]} <= recent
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
        assert observed(self) == expected(self.facts)
        self.exdate("verify")

    def hire(self):
        """A worker with an empty disk."""
        disk = tempfile.mkdtemp(prefix="disk-", dir=self.directory)
        places = {"TMPDIR": disk, "EXDATE_DATA_DIR": disk, "TRAP_DIRECTORY": self.trap.directory}
        command = [sys.executable, "-m", self._launcher]
        self.staff.append(self.start_worker(command=command, cwd=disk, **places))

    def retire(self, worker, patience=20):
        self.staff.remove(worker)
        status = worker.stop(patience)
        assert status == 0 or not patience, f"exit status {status}\n{worker.log.read_text()}"

    def catch_in_close(self, step=None):
        """Closes the day, and returns a worker that has written part of it but not committed."""
        day = self.days[-1]
        self._target, self._resumed_at = self.random.choice(day.shares), None
        self.trap.set(self._target, step or self.random.choice((Step.OUTPUTS, Step.COMMIT)))
        self.send([day.close])
        self.wait_for(self.trap.caught)
        pid, self._partition = self.trap.caught()
        self._admin = AdminClient(self.client)  # an older one is stale after a broker's restart
        self._written = self._positions_end(rdkafka.IsolationLevel.READ_UNCOMMITTED)
        assert self._positions_end(rdkafka.IsolationLevel.READ_COMMITTED) < self._written
        assert self._resumed_at is None, "the reader has seen uncommitted outputs"
        self._late_trades = list(day.late_trades)
        self.start_clock()
        return next(worker for worker in self.staff if worker.process.pid == pid)

    def start_clock(self):
        self._struck_at = monotonic()

    def wait_for_takeover(self):
        """Until someone else writes positions to the caught partition, past the abort marker."""
        level = rdkafka.IsolationLevel.READ_UNCOMMITTED
        self.wait_for(lambda: self._positions_end(level) > self._written + 1)

    def wait_for_progress(self):
        self.wait_for(lambda: self._resumed_at)

    def wait_for_model(self, shares):
        wanted = expected([f for f in self.facts if f.get("underlying") in {None, *shares}])
        view = Consumer()

        def matches():
            view.standing = {k: v for k, v in self.standing.items() if v["underlying"] in shares}
            return observed(view) == wanted

        self.wait_for(matches)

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
        place = rdkafka.TopicPartition(self.topic("adjusted-positions"), self._partition)
        asked = self._admin.list_offsets({place: OffsetSpec.latest()}, isolation_level=level)
        return asked[place].result().offset
