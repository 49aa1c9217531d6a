import pytest

from exdate.streams.doctor.brokers import judge_release
from exdate.streams.local.child import free_port
from tests.support.commands import exdate
from tests.support.events import buzzi, close, read_lines, trade
from tests.support.market import Market
from tests.support.probes import Watched, diagnosis


def test_it_finds_no_fault_in_a_working_cluster_and_leaves_no_trace(kafka):
    kafka.send(facts := [*buzzi(), trade(), close()])
    assert "Start a worker" in diagnosis(kafka, "warning")["lag"]
    worker = Watched(kafka)
    kafka.wait_until_like(Market(*facts))
    kafka.wait_for(lambda: len(worker.lines("closed")) == 3)
    before = (
        worker.lines("assigned", "restart", "trouble"),
        worker.metric("commit_duration_seconds_count"),
    )

    found = diagnosis(kafka, "ok")
    assert found["version"] == "Kafka 4.2."
    assert found["lag"].startswith("Workers in the group: 1.")
    assert {"brokers", "topics", "topic ACLs", "group", "open transactions"} < found.keys()
    assert before == (
        worker.lines("assigned", "restart", "trouble"),
        worker.metric("commit_duration_seconds_count"),
    )


def test_with_no_broker_that_is_the_one_finding():
    done = exdate("doctor", "--broker", f"127.0.0.1:{free_port()}", status=1)
    [finding] = read_lines(done.stdout)
    assert (finding["check"], finding["verdict"]) == ("connection", "fault")


@pytest.mark.parametrize(
    ("metadata_version", "requests", "said"),
    [(30, {61}, "KAFKA-20734"), (0, {3}, "Older than Kafka 3.0"), (99, {61}, "cannot tell")],
)
def test_a_release_that_is_unfit_or_unknown_is_not_passed(metadata_version, requests, said):
    verdict, says = judge_release(metadata_version, requests)
    assert verdict != "ok"
    assert said in says
