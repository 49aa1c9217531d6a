"""Three real brokers, one of which dies in the middle of a close and never comes back."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from confluent_kafka.admin import AdminClient, ConfigResource

from exdate.schemas import topics
from exdate.streams.local.broker import LocalBroker
from exdate.streams.local.child import free_port

from .drill import Drill
from .trap import Step


class Quorum:
    """Each node is a broker, and one of the controller's three voters."""

    def __init__(self, directory):
        controllers = {number: f"127.0.0.1:{free_port()}" for number in (1, 2, 3)}
        shared = {
            "controller.quorum.voters": ",".join(f"{n}@{at}" for n, at in controllers.items()),
            "offsets.topic.replication.factor": "3",
            "transaction.state.log.replication.factor": "3",
            "transaction.state.log.min.isr": "2",
        }
        self.nodes = {n: LocalBroker(directory / f"kafka-{n}") for n in controllers}
        for number, node in self.nodes.items():
            listeners = f"PLAINTEXT://{node.address},CONTROLLER://{controllers[number]}"
            node.settings = shared | {"node.id": str(number), "listeners": listeners}
        self.address = ",".join(node.address for node in self.nodes.values())

    def start(self):
        """All at once, as none is ready until a majority is up."""
        with ThreadPoolExecutor() as pool:
            list(pool.map(LocalBroker.start, self.nodes.values()))

    def close(self):
        for node in self.nodes.values():
            node.kill()


@pytest.fixture
def drill(java, tmp_path):
    with closing(Quorum(tmp_path)) as quorum:
        quorum.start()
        with closing(Drill(quorum, tmp_path, seed=1)) as drill:
            yield drill


def partitions_of(drill, name):
    admin = AdminClient(drill.client)
    return admin.list_topics(timeout=30).topics[drill.topic(name)].partitions


def min_insync_of(drill, name):
    admin = AdminClient(drill.client)
    [answer] = admin.describe_configs([ConfigResource("topic", drill.topic(name))]).values()
    return answer.result(30)["min.insync.replicas"].value


def kill_the_journals_leader(drill):
    """The close has outputs in Kafka, and has yet to write its journal entry."""
    drill.catch_in_close(Step.OUTPUTS)
    _, partition = drill.trap.caught()
    leader = partitions_of(drill, topics.JOURNAL)[partition].leader
    drill.broker.nodes[leader].kill()


def test_losing_a_leader_in_a_close_loses_and_repeats_nothing(drill):
    for name in topics.ALL:
        assert {len(each.replicas) for each in partitions_of(drill, name).values()} == {3}
        assert min_insync_of(drill, name) == "2"

    drill.survive(kill_the_journals_leader)
    drill.finish()

    assert {len(each.isrs) for each in partitions_of(drill, topics.JOURNAL).values()} == {2}
    assert "Traceback" not in drill.logs()
