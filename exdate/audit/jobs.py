"""Works on an archive's partitions in several processes, and gives what one process would."""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from multiprocessing.connection import Connection
from tempfile import TemporaryFile
from typing import Any, Self, TypeVar

from ..archive import Archive, Opener
from ..streams.collector import spare_the_survivors
from ..streams.history.stored import Stored

T = TypeVar("T")
Work = Callable[[Stored], Iterable[T]]
"""It is pickled, and so is what it yields, which is never None or an exception."""


def in_jobs(archive: Archive, work: Work[T], jobs: int) -> Iterator[T]:
    """What `work` yields or raises, partition after partition. This process is one of the jobs."""
    count = len(archive.parts)
    with ExitStack() as stack:
        helpers = {
            first: stack.enter_context(_Helper(archive.opener(), work, range(first, count, jobs)))
            for first in range(1, min(jobs, count))
        }
        for number, stored in enumerate(archive.parts):
            helper = helpers.get(number % jobs)
            yield from helper.results(number) if helper else work(stored)


class _Helper:
    def __init__(self, opener: Opener, work: Work[Any], numbers: range) -> None:
        context = multiprocessing.get_context("spawn")  # a fork would lack Kafka's thread
        self._pipe, far_end = context.Pipe(duplex=False)
        self._process = context.Process(
            target=_help, args=(opener, work, numbers, far_end), daemon=True
        )
        with far_end:
            self._process.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()  # it only reads, and its temporary file has no name
        self._process.join()
        self._pipe.close()

    def results(self, number: int) -> Iterator[Any]:
        while (result := self._receive(number)) is not None:
            if isinstance(result, Exception):
                raise result
            yield result

    def _receive(self, number: int) -> Any:
        try:
            return self._pipe.recv()
        except (EOFError, OSError):
            raise ChildProcessError(
                f"The process for partition {number} ended early. If memory ran out, "
                "give fewer --jobs."
            ) from None


def _help(opener: Opener, work: Work[Any], numbers: range, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_the_parent, daemon=True).start()
    logging.getLogger().addHandler(logging.NullHandler())
    spare_the_survivors()
    try:
        with opener() as archive:
            for number in numbers:
                for result in _spooled(work(archive.parts[number])):
                    pipe.send(result)
                pipe.send(None)
    except Exception as error:
        pipe.send(error)


def _spooled(results: Iterable[Any]) -> Iterator[Any]:
    """All the work is done first, on to disk: the pipe is read only when its turn comes."""
    with TemporaryFile() as spool:
        for result in _up_to_an_error(results):
            pickle.dump(result, spool)
        end = spool.tell()
        spool.seek(0)
        while spool.tell() < end:
            yield pickle.load(spool)


def _up_to_an_error(results: Iterable[Any]) -> Iterator[Any]:
    try:
        yield from results
    except Exception as error:
        yield error


def _end_with_the_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
