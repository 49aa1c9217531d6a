"""The books as they now stand, for commands that ask them something and write nothing."""

import asyncio
from collections import deque
from pathlib import Path

from ..adjuster import run_entries
from ..archive.directory import Directory
from ..schemas.entries import Inputs
from ..streams.commit.recovery import read_live_engines
from ..streams.engine import Engine
from ..streams.kafka.cluster import Cluster


def kept_engine(directory: Path) -> Engine:
    return _taken_over(*Directory(directory).require().load())


def live_engines(cluster: Cluster) -> list[Engine]:
    """One for each partition."""
    live = asyncio.run(read_live_engines(cluster))
    return [_taken_over(engine, takeover) for engine, _, takeover in live]


def _taken_over(engine: Engine, takeover: Inputs | None) -> Engine:
    deque(run_entries(engine, [takeover] if takeover else []), maxlen=0)
    return engine
