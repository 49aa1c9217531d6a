"""Checks files of facts and, only if all of them are good, publishes them."""

import json
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import IO

import orjson

from ..domain.facts import Refused, SessionClose
from ..domain.rules.policy import Policy
from ..errors import UsageError
from ..schemas.batches import Batch
from ..schemas.layouts import read_alike
from ..schemas.reading import last_day, read_record
from ..streams.clock import utc_now
from ..streams.kafka.cluster import TRANSACTION_SECONDS, Cluster
from ..streams.kafka.writing import send_events

MOST_PROBLEMS = 100
SLOWEST_BYTES_A_SECOND = 200_000


@dataclass(slots=True)
class Outcome:
    sent: int = 0
    bad: int = 0
    problems: list[str] = field(default_factory=list)
    """The first few, each with its file and line."""


def marker(date: str, policy: Policy, underlying: str | None = None) -> Batch:
    """The close of a session that is named on the command line."""
    event = {"type": "session_close", "underlying": underlying, "date": date}
    record = json.dumps(
        {name: value for name, value in event.items() if value is not None}
    ).encode()
    try:
        read_record(record, policy, utc_now().date())
    except Refused as refusal:
        raise UsageError(refusal.message) from None
    return Batch("<command line>", [1], [record], is_file=True)


async def check_and_send(cluster: Cluster, policy: Policy, batches: Iterable[Batch]) -> Outcome:
    outcome, today = Outcome(), utc_now().date()
    latest = last_day(policy, today)
    with tempfile.TemporaryFile() as spool:
        for batch in batches:
            alike = read_alike(batch.records, latest)
            for line, record, read in zip(batch.places, batch.records, alike, strict=True):
                note = batch.notes.get(line)
                try:
                    underlying, fact = (not note and read) or read_record(
                        record, policy, today, note
                    )
                except Refused as refusal:
                    outcome.bad += 1
                    if outcome.bad <= MOST_PROBLEMS:
                        outcome.problems.append(f"{batch.source}, line {line}: {refusal.message}")
                    continue
                type_ = "session_close" if isinstance(fact, SessionClose) else fact.type
                assert record is not None
                spool.write(b"%b\n%b" % (orjson.dumps([type_, underlying, len(record)]), record))
        if not outcome.bad:
            # If this is killed, every close waits for the timeout. So it is as short as is safe.
            enough = 60 + spool.tell() // SLOWEST_BYTES_A_SECOND
            if enough < cluster.transaction_seconds == TRANSACTION_SECONDS:
                cluster = replace(cluster, transaction_seconds=enough)
            outcome.sent = await send_events(cluster, _unspool(spool))
    return outcome


def _unspool(spool: IO[bytes]) -> Iterator[tuple[str, str | None, bytes]]:
    spool.seek(0)
    while head := spool.readline():
        type_, underlying, size = orjson.loads(head)
        yield type_, underlying, spool.read(size)
