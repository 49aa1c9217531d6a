"""May this user do its role's work? docs/runbook.md has the same table of ACLs."""

import asyncio
from collections.abc import Collection
from uuid import uuid4

from aiokafka import errors
from aiokafka.client import CoordinationType
from aiokafka.protocol.group import JoinGroupRequest

from ...schemas.topics import ALL, INPUTS, SNAPSHOTS, Role
from ..kafka.cluster import REQUEST_SECONDS, ClusterError
from ..kafka.topics import try_creating
from .findings import Finding, Findings, Patient, Verdict, each_or

_NEEDS: dict[Role, dict[str, Collection[str]]] = {
    Role.WORKER: {"Read": ALL, "Write": ALL, "Delete": [SNAPSHOTS]},
    Role.SENDER: {"Describe": ALL, "Write": INPUTS},
    Role.READER: {"Read": ALL},
    Role.ADMIN: {"Describe": ALL, "DescribeConfigs": ALL},
}
_NO_SUCH_MEMBER = errors.UnknownMemberIdError, errors.InconsistentGroupProtocolError


async def topics(patient: Patient) -> Findings:
    needs, seen = _NEEDS[patient.role], patient.seen
    refused = [
        each for operation, names in needs.items() for each in seen.refusals(operation, names)
    ]
    for finding in each_or(
        Verdict.FAULT, refused, f"Kafka denies nothing that the {patient.role} needs."
    ):
        yield finding
    if patient.role is Role.ADMIN and (missing := [it for it in ALL if it not in seen.counts]):
        await try_creating(patient.admin, patient.cluster, missing)
        yield Finding(Verdict.OK, "Kafka would create those that are missing.")


async def group(patient: Patient) -> Findings:
    """Joins as a member that the group never had. Kafka checks all else first, then refuses."""
    if patient.role is not Role.WORKER:
        return
    name, session = patient.cluster.prefix, int(patient.session_timeout * 1000)
    stranger = JoinGroupRequest(
        name, session, session, f"doctor-{uuid4()}", None, "consumer", [("range", b"")]
    )
    for _ in range(REQUEST_SECONDS * 5):
        node = await _coordinator(patient, CoordinationType.GROUP, name)
        error = errors.for_code((await patient.client.send(node, stranger)).error_code)
        if not error.retriable:
            break
        await asyncio.sleep(0.2)
    if error not in _NO_SUCH_MEMBER:
        raise error(name)
    yield Finding(
        Verdict.OK, f"A worker may join {name}, with a session timeout of {session / 1000:g} s."
    )


async def transactional_id(patient: Patient) -> Findings:
    """One of its own beside the role's, since to start a worker's would fence that worker."""
    if patient.role not in (Role.WORKER, Role.SENDER):
        return
    cluster = patient.cluster
    stem = cluster.prefix if patient.role is Role.WORKER else f"{cluster.prefix}-send"
    await _coordinator(patient, CoordinationType.TRANSACTION, f"{stem}-doctor")
    async with cluster.connected(cluster.producer(f"{stem}-doctor")):
        yield Finding(
            Verdict.OK, f"It may use {stem}-*, with a timeout of {cluster.transaction_seconds} s."
        )


async def _coordinator(patient: Patient, kind: int, name: str) -> int:
    """On a new cluster, the first to ask waits while the coordinator's topic is made."""
    for _ in range(REQUEST_SECONDS * 5):
        try:
            return int(await patient.client.coordinator_lookup(kind, name))
        except errors.KafkaError as error:
            if not error.retriable:
                raise type(error)(name) from None
        await asyncio.sleep(0.2)
    raise ClusterError(
        f"No broker coordinates {name}. See that enough are up for "
        "offsets.topic.replication.factor and transaction.state.log.replication.factor."
    )
