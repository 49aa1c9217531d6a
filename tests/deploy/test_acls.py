"""The runbook's table of ACLs, granted just as it is printed, and then taken from a worker."""

from contextlib import closing

import pytest

from tests.support.deployment import Deployment
from tests.support.events import buzzi, close, trade
from tests.support.guarded import ROLES, GuardedBroker, acl, runbook_acls
from tests.support.market import Market
from tests.support.probes import Watched, diagnosis
from tests.support.reference import BMPS_FACTS, BMPS_FILE

FACTS = [*buzzi(), trade(), close()]


@pytest.fixture(scope="module")
def guarded(java, tmp_path_factory):
    broker = GuardedBroker(tmp_path_factory.mktemp("kafka"))
    broker.start()
    yield broker
    broker.kill()


@pytest.fixture
def kafka(guarded, tmp_path):
    with closing(Deployment(guarded.address, tmp_path, partitions=2)) as deployment:
        guarded.grant(runbook_acls(deployment.prefix))
        yield deployment


def test_each_role_can_do_its_work_with_the_runbooks_acls(guarded, kafka, tmp_path):
    signed_in, copy = guarded.signed_in, tmp_path / "copy"
    guarded.grant(runbook_acls("b"))
    worker = Watched(kafka, "--snapshot-records", 1, **signed_in("worker"))
    kafka.exdate("send", BMPS_FILE, env=signed_in("sender"))
    kafka.wait_until_like(Market(*BMPS_FACTS))
    for command in (["verify"], ["preview"], ["backup", copy]):
        kafka.exdate(*command, env=signed_in("reader"))

    for role in ROLES:
        prefix = "b" if role == "admin" else kafka.prefix
        kafka.exdate("doctor", "--role", role, "--prefix", prefix, env=signed_in(role))
    made = kafka.exdate("topics", "--prefix", "b", "--partitions", 1, env=signed_in("admin"))
    assert "cannot be read" not in made.stderr
    assert '"created":false' not in made.stdout
    kafka.exdate("restore", copy, "--prefix", "b", env=signed_in("worker"))

    refused = kafka.exdate("send", BMPS_FILE, env=signed_in("reader"), status=2)
    assert f"to Write the transactional id {kafka.prefix}-send-" in refused.stderr
    assert worker.errors() == []
    assert "left for retention" not in kafka.logs()


def test_doctor_names_each_acl_that_is_missing(guarded, kafka):
    prefix = kafka.prefix
    denied = {
        "topic ACLs": ("Delete", "topic", f"{prefix}.snapshots"),
        "group": ("Read", "group", prefix),
        "transactional id": ("Write", "transactional id", f"{prefix}-*"),
    }
    guarded.grant([acl("worker", *each, "DENY") for each in denied.values()])
    found = diagnosis(kafka, "fault", env=guarded.signed_in("worker"), status=1)
    for check, (operation, resource, name) in denied.items():
        assert f"to {operation} the {resource} {name.strip('*')}" in found[check]

    found = diagnosis(
        kafka,
        "fault",
        "--role",
        "admin",
        "--prefix",
        "other",
        env=guarded.signed_in("admin"),
        status=1,
    )
    assert "Kafka refuses to create other." in found["topic ACLs"]


def test_a_worker_that_loses_its_group_lets_go_of_its_partitions_and_joins_again(guarded, kafka):
    group = acl("worker", "Read", "group", kafka.prefix)
    guarded.withdraw(group)
    first = Watched(kafka, **guarded.signed_in("worker"))
    for _ in "before its first assignment", "while it is at work":
        first.wait_until_it_says(f"to Read the group {kafka.prefix}")
        assert (first.metric("trouble", "group"), first.metric("partitions", "live")) == (1, 0)
        guarded.grant([group])
        first.wait_until_ready()
        guarded.withdraw(group)
    guarded.grant([group])
    assert "to Read the group" in first.errors()[0]

    second = Watched(kafka, **guarded.signed_in("worker")).wait_until_ready()
    kafka.wait_for(lambda: [it.metric("partitions", "live") for it in (first, second)] == [1, 1])
    kafka.send(FACTS)
    kafka.wait_until_like(Market(*FACTS))
    assert first.lines("restart") + second.lines("restart") == []


@pytest.mark.parametrize(
    ("operation", "resource", "name"),
    [
        ("Write", "topic", "PREFIX.journal"),
        ("Read", "topic", "PREFIX.positions"),
        ("Write", "transactional id", "PREFIX-0"),
    ],
)
def test_a_worker_names_the_acl_that_it_has_lost_and_goes_on_once_it_is_back(
    guarded, kafka, operation, resource, name
):
    name = name.replace("PREFIX", kafka.prefix)
    worker = Watched(kafka, **guarded.signed_in("worker")).wait_until_ready()
    guarded.grant([denial := acl("worker", operation, resource, name, "DENY")])
    kafka.send(FACTS)
    worker.wait_until_it_says(f"to {operation} the {resource} {name}")
    if operation == "Write":
        kafka.wait_for(lambda: len(worker.lines("restart")) >= 3)
    assert all(name in each for each in worker.errors()), worker.errors()
    guarded.withdraw(denial)
    kafka.wait_until_like(Market(*FACTS))
    worker.wait_until_ready()
