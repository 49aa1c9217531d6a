"""Is anything holding facts or outputs up?"""

from ...schemas.topics import ALL, INPUTS, Role
from ..kafka.cluster import ClusterError
from ..kafka.reading import end_offsets
from ..kafka.transactions import State, lasting_transactions
from .findings import Finding, Findings, Patient, Verdict

_MUCH_LAG = 10_000
"""As in the alert."""


def _can_read(patient: Patient) -> bool:
    return all(it.partitions and "Read" not in it.denied for it in patient.seen.topics.values())


async def transactions(patient: Patient) -> Findings:
    if not _can_read(patient):
        yield Finding(Verdict.UNCHECKED, "That takes a user who may Read all the topics.")
        return
    cluster, counts = patient.cluster, patient.seen.counts
    places = [cluster.place(name, number) for name in ALL for number in range(counts[name])]
    told = set()
    try:
        found = await lasting_transactions(cluster, places)
    except ClusterError as error:
        yield Finding(Verdict.UNCHECKED, f"Not every partition has told of its own. {error}")
        return
    for each in found:
        is_hanging = each.state is State.HANGING
        # One command ends an open one everywhere, but a hanging one only in one place.
        if each.producer not in told or is_hanging:
            told.add(each.producer)
            yield Finding(Verdict.FAULT if is_hanging else Verdict.WARNING, each.explained())
    if not told:
        yield Finding(Verdict.OK, "None stays open.")


async def lag(patient: Patient) -> Findings:
    if patient.role is not Role.WORKER or not _can_read(patient):
        return
    cluster, counts = patient.cluster, patient.seen.counts
    places = [cluster.place(name, number) for name in INPUTS for number in range(counts[name])]
    [group] = (await patient.admin.describe_consumer_groups([cluster.prefix]))[0].to_object()[
        "groups"
    ]
    committed = await patient.admin.list_consumer_group_offsets(cluster.prefix)
    ends = await end_offsets(cluster, places)
    behind = {
        at: end - max(committed[at].offset if at in committed else 0, 0) for at, end in ends.items()
    }
    worst, total, workers = (
        max(places, key=behind.__getitem__),
        sum(behind.values()),
        len(group["members"]),
    )
    says = f"Workers in the group: {workers}. Offsets not yet committed: {total:,}."
    if total:
        says += f" The most are in {worst.topic}, partition {worst.partition}."
    if total and not workers:
        yield Finding(Verdict.WARNING, f"{says} Start a worker, or read its log if one is running.")
    elif total > _MUCH_LAG:
        yield Finding(
            Verdict.WARNING, f"{says} If that does not fall, ask its worker's /ready why."
        )
    else:
        yield Finding(Verdict.OK, says)
