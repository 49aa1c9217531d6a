"""How long the console takes to show its calendar."""

import sys
import tempfile
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from exdate.streams.local.child import Child, free_port

from .workload import Workload

_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 300


def first_page_seconds(books: Path) -> float:
    """From starting `exdate console` on a workload's books until all of its calendar shows."""
    port = free_port()
    command = [sys.executable, "-m", "exdate", "console", str(books), "--port", str(port)]
    with tempfile.TemporaryDirectory() as scratch:
        started = time.perf_counter()
        console = Child(command, Path(scratch, "log"))
        try:
            while not _is_complete(page := _calendar(port)):
                if not console.is_running or time.perf_counter() - started > _PATIENCE_SECONDS:
                    raise RuntimeError(f"No complete calendar.\n{console.log.read_text()}\n{page}")
                time.sleep(_POLL_SECONDS)
            return time.perf_counter() - started
        finally:
            console.stop()


def _calendar(port: int) -> str:
    """Empty until the console listens."""
    with closing(HTTPConnection("127.0.0.1", port, timeout=_PATIENCE_SECONDS)) as connection:
        try:
            connection.request("GET", "/")
        except ConnectionRefusedError:
            return ""
        return connection.getresponse().read().decode()


def _is_complete(page: str) -> bool:
    """Every adjustment is applied, and no notice says that something is missing."""
    return page.count(">applied<") == Workload.underlyings and 'role="status"' not in page
