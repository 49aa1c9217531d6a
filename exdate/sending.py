"""Checks files of facts and, only if all of them are good, publishes them."""

import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import IO

import orjson

from .domain.facts import Refused, SessionClose
from .domain.rules.rulebook import Policy
from .schemas.journal import Batch
from .schemas.reading import read_record
from .streams.clock import utc_now
from .streams.kafka.cluster import Cluster
from .streams.kafka.writing import send_events

MOST_PROBLEMS = 100


@dataclass(slots=True)
class Outcome:
    sent: int = 0
    bad: int = 0
    problems: list[str] = field(default_factory=list)
    """The first few, each with its file and line."""


async def check_and_send(cluster: Cluster, policy: Policy, batches: Iterable[Batch]) -> Outcome:
    outcome, today = Outcome(), utc_now().date()
    with tempfile.TemporaryFile() as spool:
        for batch in batches:
            for line, record in zip(batch.places, batch.records, strict=True):
                try:
                    underlying, fact = read_record(record, policy, today, batch.notes.get(line))
                except Refused as refusal:
                    outcome.bad += 1
                    if outcome.bad <= MOST_PROBLEMS:
                        outcome.problems.append(f"{batch.source}, line {line}: {refusal.message}")
                    continue
                type_ = "session_close" if isinstance(fact, SessionClose) else fact.type
                assert record is not None
                spool.write(b"%b\n%b" % (orjson.dumps([type_, underlying, len(record)]), record))
        if not outcome.bad:
            outcome.sent = await send_events(cluster, _unspool(spool))
    return outcome


def _unspool(spool: IO[bytes]) -> Iterator[tuple[str, str | None, bytes]]:
    spool.seek(0)
    while head := spool.readline():
        type_, underlying, size = orjson.loads(head)
        yield type_, underlying, spool.read(size)
