"""Checks a cluster for one role, and says what to change. It writes to no topic."""

from collections.abc import AsyncIterator

from aiokafka.errors import KafkaError

from ...schemas.topics import Role
from ..kafka.cluster import Cluster, ClusterError
from ..kafka.survey import survey
from . import access, brokers, flow, layout
from .findings import Finding, Patient, Verdict

_CHECKS = {
    "brokers": brokers.reach,
    "version": brokers.version,
    "broker settings": brokers.settings,
    "topics": layout.presence,
    "topic settings": layout.settings,
    "replicas": layout.replicas,
    "topic ACLs": access.topics,
    "group": access.group,
    "transactional id": access.transactional_id,
    "journal": flow.journal,
    "open transactions": flow.transactions,
    "lag": flow.lag,
}


async def examine(
    cluster: Cluster, role: Role, session_timeout: float
) -> AsyncIterator[tuple[str, Finding]]:
    """Each finding, with the name of its check. One that fails does not end the others."""
    try:
        async with cluster.asking() as client, cluster.connected(cluster.admin()) as admin:
            patient = Patient(
                cluster, role, session_timeout, client, admin, await survey(cluster, client)
            )
            protocol = cluster.security.client_options["security_protocol"]
            yield "connection", Finding(Verdict.OK, f"Connected to {cluster.broker} by {protocol}.")
            for name, check in _CHECKS.items():
                try:
                    findings = [each async for each in check(patient)]
                except (KafkaError, OSError) as error:
                    findings = [Finding(Verdict.FAULT, str(cluster.failure(error)))]
                except ClusterError as error:
                    findings = [Finding(Verdict.FAULT, str(error))]
                for each in findings:
                    yield name, each
    except ClusterError as error:
        yield "connection", Finding(Verdict.FAULT, str(error))
