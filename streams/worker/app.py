"""The Faust app, and the worker's life from waiting for a broker to a clean stop."""

import asyncio
import logging
import signal
import tempfile
from contextlib import suppress
from time import monotonic
from typing import Any

from ...schemas.topics import INPUTS
from ..commit.partition import PartitionSettings
from ..kafka.cluster import Cluster, ClusterError, TopicsMissing, Unreachable
from ..kafka.stored import journalled_count
from ..kafka.survey import Survey, count_has_changed, look_at
from ..monitoring.monitor import Monitor
from ..monitoring.troubles import Trouble, Troubles
from .faust_hooks import FetchingApp, Poll
from .lookout import LOOK_SECONDS, Lookout
from .membership import Unheard
from .owner import Owner

logger = logging.getLogger(__name__)
FINISH_SECONDS = 8
"""How long a stopping worker lets its transaction run before it aborts it."""
LEAVE_SECONDS = 4


def build_app(
    cluster: Cluster, owner: Owner, session_timeout: float, datadir: str, troubles: Troubles
) -> FetchingApp:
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
        troubles.set(Trouble.GROUP, None)
        owner.assign(sorted({place.partition for place in assigned}))
        logger.info("Assigned partitions: %s", owner.assigned, extra={"event": "assigned"})
        release()

    def leave_partitions(error: Exception, for_good: bool) -> None:
        """Others have them by now, and each recovery here would fence their new owner."""
        unheard = f"The coordinator of the group {cluster.prefix} does not answer."
        why = unheard if isinstance(error, Unheard) else cluster.failure(error)
        troubles.set(Trouble.GROUP, f"The worker is out of its group. {why}")
        owner.assign(None)
        release()
        if for_good:
            app.has_given_up.set()

    def release() -> None:
        # Not awaited, so that a long close does not hold up the whole group's rebalance.
        releases.add(task := asyncio.create_task(owner.release()))
        task.add_done_callback(releases.discard)

    app.agent(inputs, name="exdate.adjust")(adjust)
    app.on_partitions_assigned.connect(follow_assignment)
    app.on_group_lost = leave_partitions
    return app


class Worker:
    def __init__(
        self, cluster: Cluster, settings: PartitionSettings, session_timeout: float
    ) -> None:
        self._cluster, self._settings, self._session_timeout = cluster, settings, session_timeout
        self.monitor, self._recovered = Monitor(), set[int]()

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
            seen = await self._wait_for_topics()
            with suppress(Unreachable):
                async with self._cluster.asking() as client:
                    await self._work(Lookout(self._cluster, client, seen, self.monitor.troubles))
            await asyncio.sleep(1)

    async def _work(self, lookout: Lookout) -> None:
        count, troubles = lookout.latest.partition_count(), self.monitor.troubles
        await lookout.look()
        owner = Owner(self._cluster, count, self._settings, self.monitor, lookout, self._recovered)
        with tempfile.TemporaryDirectory(prefix="exdate-") as unused:  # Faust insists on one
            app = build_app(self._cluster, owner, self._session_timeout, unused, troubles)
            jobs = _run(app), app.has_given_up.wait(), self._watch(app, owner, lookout)
            tasks = [asyncio.ensure_future(job) for job in jobs]
            try:
                for ended in (await asyncio.wait(tasks, return_when="FIRST_COMPLETED"))[0]:
                    ended.result()
                logger.error("Faust has stopped, and starts again")
            except Exception as error:
                logger.error("Faust has failed, and starts again: %r", error)
            finally:
                for task in tasks:
                    task.cancel()
                await _shut_down(app, owner)

    async def _watch(self, app: FetchingApp, owner: Owner, lookout: Lookout) -> None:
        while True:
            await asyncio.sleep(LOOK_SECONDS)
            awaited = owner.awaited()
            self.monitor.see_waiting(awaited)
            if await lookout.look():
                places = {place for each in awaited.values() for place in each}
                await lookout.watch_transactions(owner.assigned, places)
                await lookout.watch_journal(owner.assigned)
            why = None
            if (failure := app.fetch_failure) and monotonic() - failure[0] < 2 * LOOK_SECONDS:
                why = f"Inputs cannot be read. {failure[1]}"
            self.monitor.troubles.set(Trouble.FETCH, why)

    async def _wait_for_topics(self) -> Survey:
        troubles = self.monitor.troubles
        while True:
            try:
                seen = await look_at(self._cluster)
                troubles.set(Trouble.KAFKA, None)
                count = seen.partition_count()
                if refused := next(seen.refusals("Read"), None):
                    raise TopicsMissing(refused)
                if (written := await journalled_count(self._cluster, count)) != count:
                    raise ClusterError(count_has_changed(count, written))
                return seen
            except Unreachable as error:
                troubles.set(Trouble.KAFKA, str(error))
            except TopicsMissing as error:
                troubles.set(Trouble.TOPICS, str(error))
            await asyncio.sleep(1)


async def _run(app: FetchingApp) -> None:
    await app.start()
    await app.wait_until_stopped()


async def _shut_down(app: FetchingApp, owner: Owner) -> None:
    owner.assign(None)
    with suppress(TimeoutError):
        await asyncio.wait_for(owner.release(), FINISH_SECONDS)
    # Stopping the app cancels the agent, which aborts any transaction that is still open.
    await asyncio.wait([asyncio.ensure_future(app.stop())], timeout=LEAVE_SECONDS)
    with suppress(TimeoutError):
        await asyncio.wait_for(owner.release(), LEAVE_SECONDS)
