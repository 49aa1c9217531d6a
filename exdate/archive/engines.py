"""The books as they now stand, for whatever asks them something and writes nothing."""

from collections import deque
from pathlib import Path

from ..adjuster import run_entries
from ..errors import UsageError
from ..schemas.entries import DamagedJournal, Inputs
from ..streams.commit.recovery import read_live_engines
from ..streams.engine import Engine
from ..streams.kafka.blocking import Bridge
from ..streams.kafka.cluster import Cluster
from .directory import Directory

_TRIES = 5


def current_engines(directory: Path | None, cluster: Cluster) -> list[Engine]:
    return live_engines(cluster) if directory is None else [kept_engine(directory)]


def kept_engine(path: Path) -> Engine:
    """It takes no lock, so it reads again if a run has started or ended meanwhile."""
    directory = Directory(path).require()
    for _ in range(_TRIES):
        head = directory.head()
        try:
            engine, takeover = directory.load()
        except DamagedJournal:
            if directory.head() == head:
                raise
            continue
        if directory.head() == head:
            if head and head.hash != engine.journal.head:
                raise DamagedJournal(
                    f"The journal is not as the last run left it. See why: exdate verify {path}"
                )
            return _taken_over(engine, takeover)
    raise UsageError(f"Runs keep writing to {path} while it is being read. Try again.")


def live_engines(cluster: Cluster) -> list[Engine]:
    """One for each partition."""
    with Bridge() as bridge:
        live = bridge.run(read_live_engines(cluster))
    return [_taken_over(engine, takeover) for engine, _, takeover in live]


def _taken_over(engine: Engine, takeover: Inputs | None) -> Engine:
    deque(run_entries(engine, [takeover] if takeover else []), maxlen=0)
    return engine
