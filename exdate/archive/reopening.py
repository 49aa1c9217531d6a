"""Asks the worker that has a share to reopen it, and waits for its answer in the journal."""

import asyncio
from contextlib import aclosing

import orjson

from ..domain.facts import Reopening
from ..schemas.entries import Restatement
from ..schemas.journal import Chain, read_line
from ..schemas.topics import JOURNAL
from ..streams.kafka.cluster import Cluster, ClusterError
from ..streams.kafka.reading import end_offsets, read
from ..streams.kafka.topics import partition_count
from ..streams.kafka.writing import send_events
from ..streams.routing import partition_of


async def ask_worker(
    cluster: Cluster, underlying: str, request: Reopening, patience: float
) -> Restatement:
    partitions = await partition_count(cluster)
    partition = partition_of(underlying, partitions)
    start = await end_offsets(cluster, [cluster.place(JOURNAL, partition)], stable=True)
    event = {"type": "reopen", "underlying": underlying, "id": request.id, "since": request.since}
    await send_events(cluster, [("reopen", underlying, orjson.dumps(event))])
    chain = None
    try:
        async with asyncio.timeout(patience), aclosing(read(cluster, start, None)) as fetches:
            async for _, records in fetches:
                for record in records:
                    if chain is None:
                        head = read_line(record.value)[0]
                        chain = Chain(partition, partitions, head.number - 1, head.previous)
                    entry = chain.read(record.value)
                    answer = entry and entry.inputs.restatement
                    if (
                        answer
                        and not answer.is_whole
                        and (underlying, request) in answer.reopenings
                    ):
                        return answer
    except TimeoutError:
        pass
    raise ClusterError(
        f"No worker has answered in {patience:g} s. The request waits for one, but a worker of "
        "release 0.1.0 rejects it. Run this again, and send the facts only once it has succeeded."
    )
