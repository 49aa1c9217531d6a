"""Whether the consumer is still in its group. aiokafka tells only a caller who asks."""

import asyncio
from collections.abc import Callable
from time import monotonic
from typing import Any

from aiokafka.errors import KafkaError

CHECK_SECONDS = 0.5


class Unheard(Exception):
    """The group's coordinator has been silent for so long that it must have dropped this member."""


async def watch_membership(
    consumer: Any,
    session_seconds: float,
    join_seconds: float,
    lost: Callable[[Exception, bool], None],
) -> None:
    """Runs in the consumer's thread. `lost` hears why, and whether the consumer has given up."""
    coordinator, heard, is_joining = consumer._coordinator, monotonic(), False

    def noting(request: Any) -> Any:
        async def noted(*arguments: Any) -> Any:
            nonlocal heard
            if succeeded := await request(*arguments):
                heard = monotonic()
            return succeeded

        return noted

    coordinator._do_heartbeat = noting(coordinator._do_heartbeat)
    coordinator._do_rejoin_group = noting(coordinator._do_rejoin_group)
    while True:
        await asyncio.sleep(CHECK_SECONDS)
        try:
            # After an error the coordinator is parked until this call (aio-libs/aiokafka#294).
            coordinator.check_errors()
            was_joining, is_joining = is_joining, consumer._subscription.reassignment_in_progress
            heard = monotonic() if was_joining and not is_joining else heard
            if monotonic() - heard > session_seconds + 1 + join_seconds * is_joining:
                heard = monotonic()
                raise Unheard
        except (KafkaError, Unheard) as error:
            # Without a new join, it would meet its failed heartbeat task again for ever.
            coordinator.request_rejoin()
            lost(error, coordinator._coordination_task.done())
