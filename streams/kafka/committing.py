"""Commits a transaction so that no copy of the request can commit the next one.

The request names a producer and its epoch, not a transaction. aiokafka repeats one that gets no
answer, and goes on in the same epoch. If the first then arrives after all, it commits whatever is
open: outputs without their journal entry (KAFKA-17754). Only a new producer shuts it out.
"""

import asyncio
from typing import Any

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError, NodeNotReadyError
from aiokafka.protocol.transaction import EndTxnRequest

from .cluster import PATIENCE_SECONDS, ClusterError


async def commit_once(producer: AIOKafkaProducer) -> None:
    """After any exception the outcome is unknown, and the producer must not be used again."""
    send, unanswered = producer.client.send, asyncio.get_running_loop().create_future()

    async def watched(node: int, request: Any, **options: Any) -> Any:
        try:
            return await send(node, request, **options)
        except KafkaError as error:
            was_sent = not isinstance(error, NodeNotReadyError)
            if isinstance(request, EndTxnRequest) and was_sent and not unanswered.done():
                unanswered.set_result(None)
            raise

    producer.client.send = watched
    committing = asyncio.ensure_future(producer.commit_transaction())
    committing.add_done_callback(lambda done: done.cancelled() or done.exception())
    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            await asyncio.wait([committing, unanswered], return_when="FIRST_COMPLETED")
    finally:
        producer.client.send = send
        committing.cancel()
    if unanswered.done():
        raise ClusterError("Kafka did not answer a commit, which may or may not have been made.")
    committing.result()
