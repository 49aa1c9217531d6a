"""Writes many records in few requests, inside a transaction."""

import asyncio
from collections.abc import Iterable
from os import getpid
from socket import gethostname
from time import time
from typing import Any
from uuid import uuid4

from aiokafka import AIOKafkaProducer, TopicPartition

from ...schemas.topics import INPUT_TOPIC, SESSIONS
from ..routing import partition_of
from .batches import Message, fill_batch, first_error
from .cluster import PATIENCE_SECONDS, Cluster
from .topics import partition_count


class BatchWriter:
    """`send_batch` is three times as fast as `send`, but leaves the batching to its caller."""

    def __init__(self, producer: AIOKafkaProducer) -> None:
        self._producer = producer
        self._filling: dict[TopicPartition, Any] = {}
        self._sent: list[tuple[TopicPartition, int, asyncio.Future[Any]]] = []

    async def write(
        self, place: TopicPartition, messages: Iterable[Message], timestamp: int | None = None
    ) -> None:
        now = timestamp or int(time() * 1000)
        batch = self._filling.get(place) or self._start_batch(place)
        rest = iter(messages)
        while (left_over := fill_batch(batch, rest, now)) is not None:
            await self._send(place)
            batch = self._start_batch(place)
            fill_batch(batch, [left_over], now)

    async def flush(self) -> dict[TopicPartition, int]:
        """Waits for every batch, as one that fails does not fail the commit by itself.

        Returns the offset of the last record written to each place.
        """
        for place in list(self._filling):
            await self._send(place)
        sent, self._sent = self._sent, []
        async with asyncio.timeout(PATIENCE_SECONDS):
            return {place: (await done).offset + count - 1 for place, count, done in sent}

    def _start_batch(self, place: TopicPartition) -> Any:
        batch = self._filling[place] = self._producer.create_batch()
        return batch

    async def _send(self, place: TopicPartition) -> None:
        batch = self._filling.pop(place)
        if count := batch.record_count():
            async with asyncio.timeout(PATIENCE_SECONDS):
                done = await self._producer.send_batch(
                    batch, place.topic, partition=place.partition
                )
            # Once one batch has failed nobody waits for the others, and asyncio would log each.
            done.add_done_callback(lambda future: future.cancelled() or future.exception())
            self._sent.append((place, count, done))


async def send_events(cluster: Cluster, events: Iterable[tuple[str, str | None, bytes]]) -> int:
    """Publishes (type, underlying, record) in one transaction: all of them, or none."""
    partitions, count = await partition_count(cluster), 0
    # If it is killed, its name tells whoever is kept waiting where to look.
    name = f"{cluster.prefix}-send-{gethostname()}-{getpid()}-{uuid4().hex[:6]}"
    async with cluster.connected(cluster.producer(name)) as producer:
        writer = BatchWriter(producer)
        await producer.begin_transaction()
        try:
            for type_, underlying, record in events:
                place = cluster.place(
                    INPUT_TOPIC.get(type_, SESSIONS), partition_of(underlying, partitions)
                )
                await writer.write(
                    place, [(underlying.encode() if underlying else None, record, [])]
                )
                count += 1
            await writer.flush()
        except BaseException as error:
            cause = first_error(producer) if isinstance(error, Exception) else None
            # Left open, the transaction would hold up every worker until it timed out.
            await asyncio.wait([asyncio.ensure_future(producer.abort_transaction())], timeout=5)
            if cause and cause is not error:
                raise cause from error
            raise
        async with asyncio.timeout(PATIENCE_SECONDS):
            await producer.commit_transaction()
    return count
