"""Questions for books that are kept in a directory, or on Kafka."""

from datetime import date
from os import PathLike
from pathlib import Path

from .archive.engines import kept_engine, live_engines
from .errors import UsageError
from .holdings import Positions, Question
from .streams.kafka.cluster import Cluster


def positions(
    directory: str | PathLike[str] | None = None,
    *,
    date: date | str,
    account: str | None = None,
    underlying: str | None = None,
    broker: str | None = None,
    prefix: str | None = None,
) -> Positions:
    """What is held at the end of a day. A day before a share's window raises `UsageError`.

    It reads what `run --out` has left, or else Kafka, as a `Subscriber` finds it.
    """
    question = Question.of(date, account, underlying)
    if directory is None:
        return question.put_to(live_engines(Cluster.from_environment(broker, prefix)))
    if broker or prefix:
        raise UsageError("Give a directory, or a broker and prefix, but not both.")
    return question.put_to([kept_engine(Path(directory))])
