"""The private names that writing needs: the public way to fill a batch costs a third more.

They are apart from faust_hooks.py only so that `exdate send` need not import Faust.
"""

from collections.abc import Iterable
from typing import Any

from ...schemas.cloudevents import Header

Message = tuple[bytes | None, bytes | None, list[Header]]
"""Key, value and headers."""


def fill_batch(batch: Any, messages: Iterable[Message], timestamp: int) -> Message | None:
    """Returns the first message that does not fit. An empty batch takes any one."""
    append, count = batch._builder.append, batch._relative_offset
    left_over = None
    for key, value, headers in messages:
        if append(count, timestamp, key, value, headers) is None:
            left_over = key, value, headers
            break
        count += 1
    batch._relative_offset = count
    return left_over


def first_error(producer: Any) -> Exception | None:
    """What has doomed its transaction. Later calls fail too, but only for being out of turn."""
    ending = producer._txn_manager._transaction_waiter
    return ending.exception() if ending and ending.done() and not ending.cancelled() else None
