"""Times `exdate explain` for one holding of the workload."""

import subprocess
import sys
import time
from pathlib import Path

import orjson

from .workload import EX_DATE

ACCOUNT, SERIES = "ACC00001", "IT0000000001"


def explain_seconds(books: Path) -> float:
    """From the command's start to its end, on what `exdate run --out` made of a workload."""
    command = [sys.executable, "-m", "exdate", "explain", str(books)]
    started = time.perf_counter()
    done = subprocess.run(
        [*command, "--account", ACCOUNT, "--series", SERIES], stdout=subprocess.PIPE, check=True
    )
    seconds = time.perf_counter() - started
    passages = {it["heading"]: it["lines"] for it in map(orjson.loads, done.stdout.splitlines())}
    published = "\n".join(passages.get("What was published, and why", ()))
    if f"Ex {EX_DATE}, applied: K" not in passages or "position_adjusted" not in published:
        raise RuntimeError(f"No adjustment of {SERIES} was explained for {ACCOUNT} in {books}.")
    return seconds
