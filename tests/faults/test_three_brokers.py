"""Three real brokers, one of which dies in the middle of a close and never comes back."""

import sys
from contextlib import closing

import pytest
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource

from exdate.schemas import topics
from tests.support import events
from tests.support.probes import Watched, get

from .brokers import Brokers
from .drill import Drill
from .trap import Step


@pytest.fixture
def drill(java, tmp_path):
    with Brokers(tmp_path, 3) as brokers, closing(Drill(brokers, tmp_path, seed=1)) as drill:
        yield drill


def partitions_of(drill, name):
    admin = AdminClient(drill.client)
    return admin.list_topics(timeout=30).topics[drill.topic(name)].partitions


def min_insync_of(drill, name):
    admin = AdminClient(drill.client)
    [answer] = admin.describe_configs([ConfigResource("topic", drill.topic(name))]).values()
    return answer.result(30)["min.insync.replicas"].value


def set_min_insync(drill, name, count):
    admin = AdminClient(drill.client)
    entry = ConfigEntry("min.insync.replicas", count, incremental_operation=AlterConfigOpType.SET)
    topic = ConfigResource("topic", drill.topic(name), incremental_configs=[entry])
    admin.incremental_alter_configs([topic])[topic].result(30)
    drill.wait_for(lambda: min_insync_of(drill, name) == count)


def kill_the_journals_leader(drill):
    """The close has outputs in Kafka, and has yet to write its journal entry."""
    drill.catch_in_close(Step.OUTPUTS)
    leader = partitions_of(drill, topics.JOURNAL)[drill.partition].leader
    drill.brokers.nodes[leader].kill()


def ask_for_more_replicas_than_are_left(drill):
    worker = Watched(drill, command=[sys.executable, "-m", "tests.faults.impatient_worker"])
    worker.wait_until_ready()
    set_min_insync(drill, topics.JOURNAL, "3")
    drill.send([*events.buzzi(), events.position(long=7), events.close(underlying="ACME")])
    said = worker.wait_until_it_says("2 of its 3 replicas in sync")
    assert f"{drill.topic(topics.JOURNAL)}, partition" in said
    assert "min.insync.replicas" in said

    def has_failed_again():
        assert worker.metric("partitions", "recovering") > 0
        assert get(worker.port, "/ready")[0] == 503
        return len(worker.lines("restart")) > failures

    failures = len(worker.lines("restart"))
    drill.wait_for(has_failed_again)
    assert not drill.held(underlying="ACME")

    set_min_insync(drill, topics.JOURNAL, "2")
    drill.wait_for(lambda: drill.held(underlying="ACME") == {"HOUSE": (7, 0)})
    worker.wait_until_ready()
    assert worker.metric("partitions", "recovering") == 0
    assert worker.child.stop() == 0
    drill.exdate("verify")


def test_losing_a_leader_loses_nothing_and_too_few_replicas_are_named(drill):
    for name in topics.ALL:
        assert {len(each.replicas) for each in partitions_of(drill, name).values()} == {3}
        assert min_insync_of(drill, name) == "2"

    drill.survive(kill_the_journals_leader)
    drill.finish()

    assert {len(each.isrs) for each in partitions_of(drill, topics.JOURNAL).values()} == {2}
    ask_for_more_replicas_than_are_left(drill)
    assert "Traceback" not in drill.logs()
