"""Watches what others do to the cluster, so that a worker can say why it cannot do its job."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from time import monotonic
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError, KafkaTimeoutError, TopicAuthorizationFailedError

from ...schemas.topics import ALL, JOURNAL, SESSIONS
from ..kafka.cluster import Cluster, ClusterError
from ..kafka.complaints import root_of
from ..kafka.losses import journal_cut_short
from ..kafka.survey import Survey, count_has_changed, survey
from ..kafka.transactions import OpenTransaction, State, identified, open_transactions
from ..monitoring.troubles import Trouble, Troubles

LOOK_SECONDS = 2
AWAY_SECONDS = 5
"""One broker's silence is no news. This long with no answer from any is."""
JOURNAL_SECONDS = 10
OPEN_SECONDS = 3
"""A transaction that is shorter than this holds nothing up for long."""


class Lookout:
    def __init__(self, cluster: Cluster, client: Any, first: Survey, troubles: Troubles) -> None:
        self._cluster, self._client, self._troubles = cluster, client, troubles
        self.latest, self._answered = first, monotonic()
        self._count = first.partition_count()
        self._journal_is_due = 0.0
        self._open_since: dict[tuple[TopicPartition, int, int], float] = {}

    @property
    def topics_are_sound(self) -> bool:
        return self.latest.counts == dict.fromkeys(ALL, self._count)

    async def look(self) -> bool:
        """False if Kafka did not answer."""
        try:
            self.latest = await survey(self._cluster, self._client)
        except (KafkaError, OSError) as error:
            if monotonic() - self._answered > AWAY_SECONDS:
                self._troubles.set(Trouble.KAFKA, str(await self._cluster.why_not(error)))
            return False
        self._answered = monotonic()
        self._troubles.set(Trouble.KAFKA, None)
        self._troubles.set(Trouble.TOPICS, next(self._faults(), None))
        return True

    def _faults(self) -> Iterator[str]:
        try:
            if (count := self.latest.partition_count()) != self._count:
                yield count_has_changed(count, self._count)
        except ClusterError as error:
            yield str(error)
        for operation in "Read", "Write":
            yield from self.latest.refusals(operation)

    async def watch_journal(self, numbers: Collection[int]) -> None:
        if numbers and monotonic() > self._journal_is_due:
            self._journal_is_due = monotonic() + JOURNAL_SECONDS
            with suppress(ClusterError):
                self._troubles.set(Trouble.JOURNAL, await journal_cut_short(self._cluster, numbers))

    async def watch_transactions(
        self, numbers: Collection[int], awaited: Collection[TopicPartition]
    ) -> None:
        """One on a topic of facts is its producer's own business, until a close waits for it."""
        places = {*awaited, *(self._cluster.place(name, n) for name in ALL for n in numbers)}
        with suppress(KafkaError):  # a broker that is away is another trouble
            named = await identified(self._cluster, self._client, await self._lasting(places))
            still = await open_transactions(self._client, self.latest, {it.place for it in named})
            identities = {each.identity for each in still}
            told = (self._told(each, awaited) for each in named if each.identity in identities)
            self._troubles.set(Trouble.TRANSACTION, next(filter(None, told), None))

    async def _lasting(self, places: Collection[TopicPartition]) -> list[OpenTransaction]:
        now, found = monotonic(), await open_transactions(self._client, self.latest, places)
        self._open_since = {it.identity: self._open_since.get(it.identity, now) for it in found}
        return [each for each in found if now - self._open_since[each.identity] > OPEN_SECONDS]

    def _told(self, it: OpenTransaction, awaited: Collection[TopicPartition]) -> str | None:
        workers = {f"{self._cluster.prefix}-{number}" for number in range(self._count)}
        if it.state is State.OPEN and it.name in workers:
            return None  # a worker passes records on inside its close, which may be a long one
        if it.place in awaited:
            return f"A close is waiting. {it.explained()}"
        if self._cluster.short_name(it.place.topic) == SESSIONS:
            return f"No later marker can be read. {it.explained()}"
        return it.explained() if it.state is State.HANGING else None

    async def why_it_failed(self, number: int, error: Exception) -> str:
        """aiokafka retries much for ever, so our timeout says nothing of the cause."""
        if isinstance(root_of(error), TimeoutError | KafkaTimeoutError):
            if not await self.look():
                return str(await self._cluster.why_not(error))
            return next(self._faults(), None) or self._why_it_timed_out(number)
        if isinstance(root_of(error), TopicAuthorizationFailedError) and await self.look():
            return next(self._faults(), str(self._cluster.failure(error)))
        is_kafkas = isinstance(error, KafkaError | OSError)
        return str(self._cluster.failure(error) if is_kafkas else error)

    def _why_it_timed_out(self, number: int) -> str:
        """A lost broker weakens many topics. The journal leads, as every commit writes to it."""
        weak = {
            self._cluster.topic(name): said
            for name in (JOURNAL, *ALL)
            for said in self.latest.weak_replicas([number], [name])
        }
        if not weak:
            return "Kafka did not finish a request in time, though it answers others."
        first, *others = weak
        also = f" Replicas are also missing from {', '.join(others)}." if others else ""
        return (
            f"Kafka did not finish a request in time, and {weak[first]}{also} "
            "Bring its brokers back, or lower min.insync.replicas."
        )
