"""The Faust app, and the worker's life from waiting for a broker to a clean stop."""

import asyncio
import logging
import signal
import tempfile
from contextlib import suppress
from typing import Any

from ...schemas.entries import DamagedJournal
from ...schemas.journal import read_line
from ...schemas.topics import INPUTS, JOURNAL
from ..commit.partition import PartitionSettings
from ..kafka.cluster import Cluster, ClusterError, Unreachable
from ..kafka.reading import first_record
from ..kafka.topics import TopicsMissing, partition_count
from ..monitoring.monitor import Monitor
from .faust_hooks import FetchingApp, Poll
from .owner import Owner

logger = logging.getLogger(__name__)
FINISH_SECONDS = 8
"""How long a stopping worker lets its transaction run before it aborts it."""
LEAVE_SECONDS = 4


def build_app(cluster: Cluster, owner: Owner, session_timeout: float, datadir: str) -> FetchingApp:
    app = FetchingApp(cluster, session_timeout, datadir)
    # Without acks Faust commits no offsets: each partition's transaction does.
    inputs = app.topic(*map(cluster.topic, INPUTS), acks=False)
    releases: set[asyncio.Task[None]] = set()

    async def adjust(stream: Any) -> None:
        async for event in stream.events():
            poll: Poll = event.message.value
            owner.see_ends(poll.ends)
            app.rewinds.update(await owner.serve(poll.fetches))
            owner.see_ends(poll.ends)

    async def follow_assignment(_app: Any, assigned: Any, **_: Any) -> None:
        owner.assign(sorted({place.partition for place in assigned}))
        logger.info("Assigned partitions: %s", owner.assigned, extra={"event": "assigned"})
        # Not awaited, so that a long close does not hold up the whole group's rebalance.
        releases.add(task := asyncio.create_task(owner.release()))
        task.add_done_callback(releases.discard)

    app.agent(inputs, name="exdate.adjust")(adjust)
    app.on_partitions_assigned.connect(follow_assignment)
    return app


class Worker:
    def __init__(
        self, cluster: Cluster, settings: PartitionSettings, session_timeout: float
    ) -> None:
        self._cluster, self._settings, self._session_timeout = cluster, settings, session_timeout
        self.monitor = Monitor()

    async def run(self) -> None:
        """Returns on SIGTERM or SIGINT. Raises `ClusterError` if waiting would not help."""
        stop = asyncio.Event()
        for each in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(each, stop.set)
        working = asyncio.create_task(self._keep_working())
        await asyncio.wait(
            [working, asyncio.create_task(stop.wait())], return_when="FIRST_COMPLETED"
        )
        working.cancel()
        with suppress(asyncio.CancelledError):
            await working
        logger.info("Stopped")

    async def _keep_working(self) -> None:
        while True:
            self.monitor.see_partitions(None, (), {})
            owner = Owner(
                self._cluster, await self._wait_for_topics(), self._settings, self.monitor
            )
            with tempfile.TemporaryDirectory(prefix="exdate-") as unused:  # Faust insists on one
                app = build_app(self._cluster, owner, self._session_timeout, unused)
                try:
                    await app.start()
                    await app.wait_until_stopped()
                    logger.error("Faust has stopped, and starts again")
                except Exception as error:
                    logger.error("Faust has failed, and starts again: %r", error)
                finally:
                    await _shut_down(app, owner)
            await asyncio.sleep(1)

    async def _wait_for_topics(self) -> int:
        said = None
        while True:
            try:
                partitions = await partition_count(self._cluster)
                await _check_against_journal(self._cluster, partitions)
                return partitions
            except (Unreachable, TopicsMissing) as error:
                if str(error) != said:
                    logger.warning("Waiting. %s", said := str(error))
                await asyncio.sleep(1)


async def _check_against_journal(cluster: Cluster, partitions: int) -> None:
    line = await first_record(cluster, [cluster.place(JOURNAL, n) for n in range(partitions)])
    with suppress(DamagedJournal):  # that stops its own partition, not the worker
        if line and (written := read_line(line)[0].partitions) != partitions:
            raise ClusterError(
                f"The topics have {partitions} partitions, but the journal was written for "
                f"{written}. Change the count only with backup and restore: see docs/runbook.md."
            )


async def _shut_down(app: FetchingApp, owner: Owner) -> None:
    owner.assign(None)
    with suppress(TimeoutError):
        await asyncio.wait_for(owner.release(), FINISH_SECONDS)
    # Stopping the app cancels the agent, which aborts any transaction that is still open.
    await asyncio.wait([asyncio.ensure_future(app.stop())], timeout=LEAVE_SECONDS)
    with suppress(TimeoutError):
        await asyncio.wait_for(owner.release(), LEAVE_SECONDS)
