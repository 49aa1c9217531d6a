"""The engine in this process, with no broker."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from typing import Any

import orjson

from .domain.rules.policy import Policy
from .holdings import Positions, Question
from .schemas.batches import Batch, cut_into_entries
from .schemas.encoding import Records, dumps
from .schemas.entries import Inputs
from .schemas.outputs import Output, read_output
from .streams.clock import utc_now
from .streams.engine import Engine


def file_entries(engine: Engine, policy: Policy, batches: Iterable[Batch]) -> Iterator[Inputs]:
    """The records are taken one by one, in the order given."""
    for entry in cut_into_entries(batches):
        change = engine.policy_change(policy)
        yield Inputs(time=utc_now(), batches=entry, policy=change, stepwise=True)
    if policy != engine.books.policy:  # there were no records to carry it
        yield Inputs(time=utc_now(), policy=policy)


def run_entries(
    engine: Engine,
    entries: Iterable[Inputs],
    journal: Callable[[bytes], object] = lambda line: None,
) -> Iterator[Records]:
    for inputs in entries:
        emitted = engine.process(inputs)
        yield from (each for each in emitted if isinstance(each, Records) and each.values)
        for line in engine.seal(inputs):
            journal(line)


def run_batches(
    engine: Engine,
    policy: Policy,
    batches: Iterable[Batch],
    journal: Callable[[bytes], object] = lambda line: None,
) -> Iterator[Records]:
    return run_entries(engine, file_entries(engine, policy, batches), journal)


class Adjuster:
    """Feed it the contract's events, and it gives the outputs that a worker would publish.

    >>> adjuster = Adjuster()
    >>> [alert] = adjuster.feed([{"type": "deposit", "underlying": "SPM", "id": "D1",
    ...     "date": "2022-05-20", "account": "HOUSE", "class": "SPM", "shares": 1000}])
    >>> alert.reason
    'unknown_class'
    """

    def __init__(self, policy: Policy | None = None) -> None:
        self._policy, self._engine, self._fed = policy or Policy(), Engine(), 0
        self.standing: dict[str, Output] = {}
        """The outputs by key, with revisions and voids applied."""

    def feed(self, events: Iterable[Mapping[str, Any] | bytes | str]) -> list[Output]:
        """Events are JSON, or mappings whose decimals are strings or `Decimal`s.

        A bad event gives a `Rejected` output, never an exception.
        """
        batch = Batch("<python>", is_file=True)
        for event in events:
            self._fed += 1
            batch.places.append(self._fed)
            try:
                batch.records.append(_as_record(event))
            except (orjson.JSONEncodeError, UnicodeEncodeError) as error:
                batch.records.append(ascii(event).encode())
                batch.notes[self._fed] = {"problem": f"The event cannot be made JSON: {error}."}
        published = run_batches(self._engine, self._policy, [batch])
        outputs = [read_output(value) for records in published for value in records.values]
        for output in outputs:
            self.standing[output.key] = output
            if output.void:
                del self.standing[output.key]
        return outputs

    def positions(
        self, date: date | str, *, account: str | None = None, underlying: str | None = None
    ) -> Positions:
        """What is held at the end of a day. A day before a share's window raises `UsageError`."""
        return Question.of(date, account, underlying).put_to([self._engine])


def _as_record(event: Mapping[str, Any] | bytes | str) -> bytes:
    if isinstance(event, bytes):
        return event
    return event.encode() if isinstance(event, str) else dumps(dict(event))
