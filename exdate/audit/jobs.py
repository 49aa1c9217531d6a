"""Works on an archive's partitions in several processes, and gives what one process would.

They go in rounds, each as long as its largest partition, so no job holds the results of two.
"""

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
from traceback import format_exception
from typing import Any, Self, TypeVar

from ..archive import Archive, Opener
from ..errors import no_temporary_file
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
        on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)  # which it inherits
        try:
            self._process.start()
        finally:
            signal.signal(signal.SIGINT, on_interrupt)
            far_end.close()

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
        pipe.send(_with_its_traceback(error))


def _spooled(results: Iterable[Any]) -> Iterator[Any]:
    """All the work is done first, on to disk: the pipe is read only when its turn comes."""
    try:
        with TemporaryFile() as spool:
            for result in _up_to_an_error(results):
                pickle.dump(result, spool)
            end = spool.tell()
            spool.seek(0)
            while spool.tell() < end:
                yield pickle.load(spool)
    except OSError as error:
        raise no_temporary_file(error) from None


def _up_to_an_error(results: Iterable[Any]) -> Iterator[Any]:
    try:
        yield from results
    except Exception as error:
        yield _with_its_traceback(error)


def _with_its_traceback(error: Exception) -> Exception:
    error.add_note("".join(format_exception(error)))  # only a note is pickled
    return error


def _end_with_the_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
