"""Are the topics there, and safely set?"""

from ...schemas.topics import ALL, Role
from ..kafka.cluster import TopicsMissing
from ..kafka.topic_settings import risks
from ..kafka.topics import settings_of
from .findings import Finding, Findings, Patient, Verdict, each_or

_MOST_NAMED = 5


async def presence(patient: Patient) -> Findings:
    try:
        count = patient.seen.partition_count()
    except TopicsMissing as missing:
        yield Finding(
            Verdict.WARNING if patient.role is Role.ADMIN else Verdict.FAULT, str(missing)
        )
    else:
        yield Finding(Verdict.OK, f"All {len(ALL)} are there. Partitions of each: {count}.")


async def settings(patient: Patient) -> Findings:
    if not patient.seen.counts:
        return
    cluster, problems = patient.cluster, []
    found = await settings_of(patient.admin, cluster)
    for name, values in found.items():
        partitions = patient.seen.topics[name].partitions
        needed = min(int(values.get("min.insync.replicas", 1)), *(it.count for it in partitions))
        if short := [n for n, each in enumerate(partitions) if each.in_sync < needed]:
            yield Finding(
                Verdict.FAULT,
                f"{cluster.topic(name)} takes no writes in partitions {short}: they have fewer "
                f"replicas in sync than min.insync.replicas={needed}. Bring their brokers back.",
            )
        replicas = min(each.count for each in partitions)
        problems += [f"{cluster.topic(name)}: {risk}" for risk in risks(name, replicas, values)]
    if patient.seen.counts.keys() - found.keys():
        yield Finding(Verdict.UNCHECKED, "This user may not DescribeConfigs them. The admin may.")
        if not problems:
            return
    for finding in each_or(Verdict.WARNING, problems, "None could lose data."):
        yield finding


async def replicas(patient: Patient) -> Findings:
    if weak := list(patient.seen.weak_replicas()):
        partitions = (each for it in patient.seen.topics.values() for each in it.partitions)
        verdict = Verdict.FAULT if any(each.leader < 0 for each in partitions) else Verdict.WARNING
        more = f" So it is with {len(weak) - _MOST_NAMED} more." * (len(weak) > _MOST_NAMED)
        yield Finding(verdict, f"{' '.join(weak[:_MOST_NAMED])}{more} Bring their brokers back.")
    elif patient.seen.counts:
        yield Finding(Verdict.OK, "All are in sync.")
