"""Can each broker be reached, and do its release and its settings suit exdate?"""

import asyncio
from collections.abc import Iterator, Mapping
from io import BytesIO

from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from ..kafka.requests import API_VERSIONS, FEATURES
from .findings import Finding, Findings, Patient, Verdict, each_or

RELEASES = {7: "3.3", 8: "3.4", 11: "3.5", 14: "3.6", 19: "3.7", 20: "3.8", 21: "3.9"} | {
    25: "4.0", 27: "4.1", 29: "4.2", 30: "4.3", 33: "4.4"
}  # fmt: skip
"""Kafka does not tell its release, but each has a newest `metadata.version` of its own."""
_DROP_MARKERS = ("4.3", "4.4")
_DESCRIBE_PRODUCERS = 61


async def reach(patient: Patient) -> Findings:
    nodes = patient.nodes
    reached = await asyncio.gather(*(patient.client.ready(each.nodeId) for each in nodes))
    problems = (
        f"Broker {each.nodeId} gives its address as {each.host}:{each.port}, which cannot be "
        "reached from here. Open the way to it, or change its advertised.listeners."
        for each, is_there in zip(nodes, reached, strict=True)
        if not is_there
    )
    for finding in each_or(Verdict.FAULT, problems, f"All {len(nodes)} answer."):
        yield finding


async def version(patient: Patient) -> Findings:
    findings = set()
    for node in patient.nodes:
        if await patient.client.ready(node.nodeId):
            answer = await API_VERSIONS.ask(patient.client, node.nodeId, "exdate", "0")
            features = FEATURES.decode(BytesIO(answer["tags"].get(0, b"\1")))
            newest = next((it[2] for it in features if it[0] == "metadata.version"), 0)
            findings.add(judge_release(newest, {each["key"] for each in answer["requests"]}))
    for finding in sorted(findings):
        yield finding


def judge_release(metadata_version: int, requests: set[int]) -> Finding:
    if _DESCRIBE_PRODUCERS not in requests:
        return Finding(
            Verdict.WARNING,
            "Older than Kafka 3.0, so a worker cannot name an open transaction, and before 2.8 "
            "may not notice a topic that is made again. Upgrade it.",
        )
    if (release := RELEASES.get(metadata_version)) is None:
        return Finding(Verdict.UNCHECKED, "Kafka 3.0 or later, of a release that we cannot tell.")
    if release in _DROP_MARKERS:
        return Finding(
            Verdict.WARNING,
            f"Kafka {release}, which may leave a transaction hanging after a crash. See that its "
            "patch release has the fix for KAFKA-20734, or use 4.2.",
        )
    return Finding(Verdict.OK, f"Kafka {release}.")


async def settings(patient: Patient) -> Findings:
    asked = ConfigResource(ConfigResourceType.BROKER, str(patient.client.get_random_node()))
    [(code, *_, entries)] = (await patient.admin.describe_configs([asked]))[0].resources
    if code:
        yield Finding(Verdict.UNCHECKED, "This user may not DescribeConfigs the cluster.")
        return
    found = {entry[0]: entry[1] for entry in entries}
    for finding in list(_judge_settings(found, len(patient.nodes))) or [
        Finding(Verdict.OK, "None stands in the way.")
    ]:
        yield finding


def _judge_settings(found: Mapping[str, str], brokers: int) -> Iterator[Finding]:
    for name in "offsets.topic.replication.factor", "transaction.state.log.replication.factor":
        if (replicas := int(found.get(name, brokers))) > brokers:
            yield Finding(
                Verdict.WARNING,
                f"{name}={replicas}, and the brokers that are up number {brokers}. If that topic "
                "does not exist yet, no worker can start: add brokers, or lower it.",
            )
        elif replicas < min(brokers, 3):
            yield Finding(
                Verdict.WARNING, f"{name}={replicas}: one lost broker may stop every worker."
            )
    if found.get("auto.create.topics.enable") == "true":
        yield Finding(
            Verdict.WARNING,
            "auto.create.topics.enable=true: a client can make a missing topic with the wrong "
            "settings. Turn it off, or grant Create to the admin alone.",
        )
    if found.get("transaction.partition.verification.enable") == "false":
        yield Finding(
            Verdict.WARNING,
            "transaction.partition.verification.enable=false lets a late write leave a "
            "transaction hanging. Turn it on.",
        )
