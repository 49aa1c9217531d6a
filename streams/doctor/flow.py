"""Has anything been lost, or is anything holding facts or outputs up?"""

from ...schemas.topics import ALL, INPUTS, JOURNAL, Role
from ..kafka.cluster import ClusterError
from ..kafka.losses import losses
from ..kafka.reading import end_offsets, start_offsets
from ..kafka.stored import journalled_count
from ..kafka.survey import count_has_changed
from ..kafka.transactions import State, lasting_transactions
from .findings import Finding, Findings, Patient, Verdict, each_or

_MUCH_LAG = 10_000
"""As in the alert."""


def _can_read(patient: Patient) -> bool:
    return all(it.partitions and "Read" not in it.denied for it in patient.seen.topics.values())


async def journal(patient: Patient) -> Findings:
    if not _can_read(patient):
        yield Finding(Verdict.UNCHECKED, "That takes a user who may Read all the topics.")
        return
    count = patient.seen.counts[JOURNAL]
    written = await journalled_count(patient.cluster, count)
    problems = [count_has_changed(count, written)] if written != count else []
    problems += [each async for each in losses(patient.seen, min(patient.seen.counts.values()))]
    for finding in each_or(
        Verdict.FAULT, problems, "It fits the topics. exdate verify reads all of it."
    ):
        yield finding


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
    starts, ends = await start_offsets(cluster, places), await end_offsets(cluster, places)
    read = {at: max(committed[at].offset, 0) if at in committed else 0 for at in places}
    if lost := [at for at in places if read[at] < starts[at] and at in committed]:
        says = f"Records of {lost[0].topic} were deleted before they were read."
        yield Finding(Verdict.FAULT, f'{says} See "Partition stopped" in docs/runbook.md.')
    behind = {at: max(ends[at] - max(read[at], starts[at]), 0) for at in places}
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
