"""The runbook's table of ACLs, granted just as it is printed, on a broker that enforces them."""

import re
from contextlib import closing

import pytest
from confluent_kafka import admin

from exdate.streams.local.broker import LocalBroker
from exdate.streams.local.child import free_port
from tests.support.commands import ROOT
from tests.support.deployment import Deployment
from tests.support.market import Market
from tests.support.reference import BMPS_FACTS, BMPS_FILE

ROLES = ("admin", "worker", "sender", "reader")
RESOURCES = {"topic": "TOPIC", "group": "GROUP", "transactional id": "TRANSACTIONAL_ID"}


@pytest.fixture
def listeners(java, tmp_path):
    """One for the test, which may do anything, and one that holds each role to its ACLs."""
    free, guarded, controller = (f"127.0.0.1:{free_port()}" for _ in range(3))
    users = " ".join(f'user_{role}="{role}-password"' for role in ROLES)
    login = f"org.apache.kafka.common.security.plain.PlainLoginModule required {users};"
    settings = {
        "listeners": f"PLAINTEXT://{free},SASL_PLAINTEXT://{guarded},CONTROLLER://{controller}",
        "listener.security.protocol.map": (
            "PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT"
        ),
        "controller.quorum.voters": f"1@{controller}",
        "sasl.enabled.mechanisms": "PLAIN",
        "listener.name.sasl_plaintext.plain.sasl.jaas.config": login,
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
    }
    broker = LocalBroker(tmp_path / "kafka", int(free.split(":")[1]), settings)
    broker.start()
    yield free, guarded
    broker.kill()


def runbook_acls(prefix):
    rows = rf"^\| ({'|'.join(ROLES)}) \| (.*) \| (.*) \| (.*) \|$"
    runbook = (ROOT / "docs" / "runbook.md").read_text()
    return [
        admin.AclBinding(
            RESOURCES[resource],
            name.replace("PREFIX", prefix).removesuffix("*"),
            "PREFIXED" if name.endswith("*") else "LITERAL",
            f"User:{role}",
            "*",
            re.sub(r"\B(?=[A-Z])", "_", operation).upper(),
            "ALLOW",
        )
        for role, operations, resource, names in re.findall(rows, runbook, re.M)
        for operation in operations.split(", ")
        for name in re.findall(r"`(.*?)`", names)
    ]


def test_each_role_can_do_its_work_with_the_runbooks_acls(listeners, tmp_path):
    free, guarded = listeners

    def signed_in(role):
        return {
            "EXDATE_BROKER": guarded,
            "EXDATE_SASL_MECHANISM": "PLAIN",
            "EXDATE_SASL_USERNAME": role,
            "EXDATE_SASL_PASSWORD": f"{role}-password",
        }

    with closing(Deployment(free, tmp_path, partitions=1)) as kafka:
        client, copy = admin.AdminClient(kafka.client), tmp_path / "copy"
        for granted in client.create_acls(runbook_acls(kafka.prefix) + runbook_acls("b")).values():
            granted.result(30)

        kafka.start_worker("--snapshot-records", 1, **signed_in("worker"))
        kafka.exdate("send", BMPS_FILE, env=signed_in("sender"))
        kafka.wait_until_like(Market(*BMPS_FACTS))
        for command in (["verify"], ["preview"], ["backup", copy]):
            kafka.exdate(*command, env=signed_in("reader"))

        made = kafka.exdate("topics", "--prefix", "b", "--partitions", 1, env=signed_in("admin"))
        assert "cannot be read" not in made.stderr
        kafka.exdate("restore", copy, "--prefix", "b", env=signed_in("worker"))

        refused = kafka.exdate("send", BMPS_FILE, env=signed_in("reader"), status=2)
        assert "Authorization" in refused.stderr
        for trouble in ("Authorization", "left for retention"):
            assert trouble not in kafka.logs()
