"""Kafka's id for a topic, which tells it from an earlier one of the same name.

It is in the Metadata request from version 10, which aiokafka lacks.
"""

import struct
from base64 import urlsafe_b64encode
from typing import Any

from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Int64,
    Schema,
    TaggedFields,
)

from .cluster import Cluster

_TEXT, _NODES, _TAGS = CompactString("utf-8"), CompactArray(Int32), ("tags", TaggedFields)
_ID = ("id_high", Int64), ("id_low", Int64)


class _Response(Response):
    API_KEY, API_VERSION = 3, 10
    _BROKERS = CompactArray(("id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT), _TAGS)
    _PARTITIONS = CompactArray(
        ("error", Int16),
        *((name, Int32) for name in ("index", "leader", "epoch")),
        *((name, _NODES) for name in ("replicas", "in_sync", "offline")),
        _TAGS,
    )
    _TOPIC = ("error", Int16), ("name", _TEXT), *_ID, ("is_internal", Boolean)
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", _BROKERS),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        ("topics", CompactArray(*_TOPIC, ("partitions", _PARTITIONS), ("allowed", Int32), _TAGS)),
        ("allowed", Int32),
        _TAGS,
    )


class _RequestStruct(RequestStruct):
    API_KEY, API_VERSION, RESPONSE_TYPE, FLEXIBLE_VERSION = 3, 10, _Response, True
    SCHEMA = Schema(
        ("topics", CompactArray(*_ID, ("name", _TEXT), _TAGS)),
        *((name, Boolean) for name in ("may_create", "cluster_allowed", "topic_allowed")),
        _TAGS,
    )


class _Request(Request[_RequestStruct]):
    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, struct_class: Any) -> Any:
        return struct_class([(0, 0, name, {}) for name in self._topics], False, False, False, {})


async def topic_ids(cluster: Cluster, topics: list[str]) -> dict[str, str]:
    """Spelled as Kafka's own tools spell them. A broker before 2.8 gives none."""
    async with cluster.connected(cluster.producer()) as producer:
        try:
            answer = await producer.client.send(producer.client.get_random_node(), _Request(topics))
        except NotImplementedError:
            return {}
    return {
        name: urlsafe_b64encode(struct.pack(">qq", high, low)).decode().rstrip("=")
        for error, name, high, low, *_ in answer.topics
        if not error and (high or low)
    }
