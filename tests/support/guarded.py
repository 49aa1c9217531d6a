"""A broker that holds each role to its ACLs, and the runbook's table of them."""

import re

from confluent_kafka import admin

from exdate.streams.local.broker import LocalBroker
from exdate.streams.local.child import free_port

from .commands import ROOT

ROLES = ("admin", "worker", "sender", "reader")
RESOURCES = {"topic": "TOPIC", "group": "GROUP", "transactional id": "TRANSACTIONAL_ID"}


class GuardedBroker(LocalBroker):
    """At `address` anyone may do anything. The roles sign in at another."""

    def __init__(self, directory, settings=None):
        port, self._guarded, controller = free_port(), *(f"127.0.0.1:{free_port()}" for _ in "12")
        users = " ".join(f'user_{role}="{role}-password"' for role in ROLES)
        login = f"org.apache.kafka.common.security.plain.PlainLoginModule required {users};"
        listeners = f"PLAINTEXT://127.0.0.1:{port},SASL_PLAINTEXT://{self._guarded}"
        guards = {
            "listeners": f"{listeners},CONTROLLER://{controller}",
            "listener.security.protocol.map": (
                "PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT"
            ),
            "controller.quorum.voters": f"1@{controller}",
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.sasl_plaintext.plain.sasl.jaas.config": login,
            "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
            "super.users": "User:ANONYMOUS",
        }
        super().__init__(directory, port, guards | (settings or {}))

    def signed_in(self, role):
        return {
            "EXDATE_BROKER": self._guarded,
            "EXDATE_SASL_MECHANISM": "PLAIN",
            "EXDATE_SASL_USERNAME": role,
            "EXDATE_SASL_PASSWORD": f"{role}-password",
        }

    def grant(self, acls):
        client = admin.AdminClient({"bootstrap.servers": self.address})
        for granted in client.create_acls(acls).values():
            granted.result(30)

    def withdraw(self, acl):
        client = admin.AdminClient({"bootstrap.servers": self.address})
        fields = "restype", "name", "resource_pattern_type", "principal", "host", "operation"
        just_it = admin.AclBindingFilter(*(getattr(acl, it) for it in fields), acl.permission_type)
        assert client.delete_acls([just_it])[just_it].result(30) == [acl]


def acl(role, operation, resource, name, permission="ALLOW"):
    is_prefix = name.endswith("*") and name != "*"
    return admin.AclBinding(
        RESOURCES[resource],
        name.removesuffix("*") if is_prefix else name,
        "PREFIXED" if is_prefix else "LITERAL",
        f"User:{role}",
        "*",
        re.sub(r"\B(?=[A-Z])", "_", operation).upper(),
        permission,
    )


def runbook_acls(prefix):
    rows = rf"^\| ({'|'.join(ROLES)}) \| (.*) \| (.*) \| (.*) \|$"
    runbook = (ROOT / "docs" / "runbook.md").read_text()
    return [
        acl(role, operation, resource, name.replace("PREFIX", prefix))
        for role, operations, resource, names in re.findall(rows, runbook, re.M)
        for operation in operations.split(", ")
        for name in re.findall(r"`(.*?)`", names)
    ]
