"""Gets a consumer past a header name that is not UTF-8.

A broker accepts one, and aiokafka's compiled parser then fails on that record for ever. Its Python
parser, reached by private names, can be made to read on. It is slow, so it is the last resort.
"""

import asyncio
from typing import Any

from aiokafka.consumer import fetcher
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords, _MemoryRecordsPy

LENIENT_SECONDS = 10


def fetch_again_leniently(consumer: Any) -> None:
    fetcher.MemoryRecords = _Records
    asyncio.get_running_loop().call_later(
        LENIENT_SECONDS, setattr, fetcher, "MemoryRecords", MemoryRecords
    )
    for place in consumer.assignment():
        state = consumer._subscription.subscription.assignment.state_value(place)
        if state.has_valid_position:
            consumer.seek(place, state.position)  # drops what was fetched


class _Bytes(bytearray):
    def __getitem__(self, at: Any) -> Any:
        part = super().__getitem__(at)
        return _Bytes(part) if isinstance(at, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


class _Batch(_DefaultRecordBatchPy):
    _buffer: bytearray

    def _maybe_uncompress(self) -> None:
        super()._maybe_uncompress()
        self._buffer = _Bytes(self._buffer)


class _Records(_MemoryRecordsPy):
    def next_batch(self) -> _Batch:
        batch = _Batch(self._next_slice)
        self._cache_next()
        return batch
