"""Requests of Kafka's protocol that aiokafka lacks. Fields are in their order on the wire."""

from types import new_class
from typing import Any

from aiokafka.protocol.api import Request, RequestStruct, Response, ResponseHeader_v0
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

TEXT = CompactString("utf-8")


def record(**fields: Any) -> Any:
    return Schema(*fields.items(), ("tags", TaggedFields))


def records(**fields: Any) -> Any:
    return CompactArray(record(**fields))


class Call:
    """One version of one request, of those with compact fields."""

    def __init__(self, key: int, version: int, asked: Any, answered: Any, **more: Any) -> None:
        api = {"API_KEY": key, "API_VERSION": version}
        answer = type("Answer", (Response,), api | {"SCHEMA": answered})
        shape = {"SCHEMA": asked, "RESPONSE_TYPE": answer, "FLEXIBLE_VERSION": True}
        self._struct = type("Question", (RequestStruct,), api | shape | more)
        members = {"API_KEY": key, "build": lambda request, struct: struct(*request.values, {})}
        bases = (Request[self._struct],)  # type: ignore[name-defined,unused-ignore]
        self._request = new_class("Request", bases, exec_body=lambda body: body.update(members))

    async def ask(self, client: Any, node: int, *values: Any) -> dict[str, Any]:
        """Raises `NotImplementedError` or `IncompatibleBrokerVersion` if the broker is too old."""
        request = self._request()
        request.values = values
        return dict((await client.send(node, request)).to_object())


METADATA = Call(
    3,
    10,
    record(
        topics=records(id_high=Int64, id_low=Int64, name=TEXT),
        may_create=Boolean,
        with_cluster_operations=Boolean,
        with_topic_operations=Boolean,
    ),
    record(
        throttle=Int32,
        brokers=records(id=Int32, host=TEXT, port=Int32, rack=TEXT),
        cluster=TEXT,
        controller=Int32,
        topics=records(
            error=Int16,
            name=TEXT,
            id_high=Int64,
            id_low=Int64,
            is_internal=Boolean,
            partitions=records(
                error=Int16,
                index=Int32,
                leader=Int32,
                epoch=Int32,
                replicas=CompactArray(Int32),
                in_sync=CompactArray(Int32),
                offline=CompactArray(Int32),
            ),
            operations=Int32,
        ),
        operations=Int32,
    ),
)

DESCRIBE_PRODUCERS = Call(
    61,
    0,
    record(topics=records(name=TEXT, partitions=CompactArray(Int32))),
    record(
        throttle=Int32,
        topics=records(
            name=TEXT,
            partitions=records(
                index=Int32,
                error=Int16,
                message=TEXT,
                producers=records(
                    id=Int64,
                    epoch=Int32,
                    sequence=Int32,
                    last_write=Int64,
                    coordinator_epoch=Int32,
                    open_from=Int64,
                ),
            ),
        ),
    ),
)

DESCRIBE_TRANSACTIONS = Call(
    65,
    0,
    record(names=CompactArray(TEXT)),
    record(
        throttle=Int32,
        transactions=records(
            error=Int16,
            name=TEXT,
            state=TEXT,
            timeout=Int32,
            started=Int64,
            producer=Int64,
            epoch=Int16,
            topics=records(name=TEXT, partitions=CompactArray(Int32)),
        ),
    ),
)

LIST_TRANSACTIONS = Call(
    66,
    0,
    record(states=CompactArray(TEXT), producers=CompactArray(Int64)),
    record(
        throttle=Int32,
        error=Int16,
        unknown_states=CompactArray(TEXT),
        transactions=records(name=TEXT, producer=Int64, state=TEXT),
    ),
)

API_VERSIONS = Call(
    18,
    3,
    record(software=TEXT, version=TEXT),
    record(error=Int16, requests=records(key=Int16, oldest=Int16, newest=Int16), throttle=Int32),
    # Its answer alone keeps the first header, so that any client can read it.
    parse_response_header=lambda _, data: ResponseHeader_v0.decode(data),
)
FEATURES = records(name=TEXT, oldest=Int16, newest=Int16)
"""Tag 0 of that answer."""
