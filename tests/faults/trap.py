"""Catches a worker inside one share's close, so that a fault strikes there and not by luck.

The harness and the workers speak through files. A rename lets only one worker spring the trap.
"""

import asyncio
import os
from contextlib import suppress
from enum import StrEnum, auto


class Step(StrEnum):
    OUTPUTS = auto()
    """Waits with the first adjusted positions in Kafka, and the rest still to be worked out."""
    COMMIT = auto()
    """Waits with everything in Kafka, and the commit not yet asked for."""


class Trap:
    def __init__(self, directory):
        self.directory = directory

    def set(self, share, step):
        (self.directory / f"set.{share}.{step}").touch()

    def caught(self):
        """The process id and partition of the worker that is waiting, if one is."""
        for path in self.directory.glob("caught.*"):
            return tuple(map(int, path.name.split(".")[1:]))
        return None

    def release(self):
        for path in self.directory.glob("caught.*"):
            path.unlink()

    def step_for(self, share):
        """The step at which the trap is set for this share, if it is."""
        return next((Step(path.suffix[1:]) for path in self.directory.glob(f"set.{share}.*")), None)

    async def spring(self, partition):
        """Holds the calling worker until the harness releases it."""
        caught = self.directory / f"caught.{os.getpid()}.{partition}"
        for path in self.directory.glob("set.*"):
            with suppress(FileNotFoundError):
                path.rename(caught)
        while caught.exists():
            await asyncio.sleep(0.01)
