"""What is measured of the commands that work on files and directories."""

import csv
import subprocess
import time
from functools import cache
from itertools import chain
from pathlib import Path

import orjson

from exdate.archive.directory import Directory
from exdate.schemas.journal import Chain

from .console import first_page_seconds
from .explain import explain_seconds
from .reports import peak_bytes
from .rig import EXDATE
from .workload import CUM_DATE, Event, Workload, event

_FEW, _MANY = Workload(trades=6_250, accounts=5), Workload(trades=625_000)
_A_TENTH = Workload(trades=62_500, accounts=50)
_TWO_SHARES = Workload(trades=6_250, underlyings=2, series=50, accounts=100)
_200_SHARES = Workload(trades=625_000, underlyings=200, series=5000, accounts=100)


def on_directories(scratch: Path) -> dict[str, float]:
    return {
        "first page, 5,000": first_page_seconds(_books(scratch, _FEW)),
        "first page, 500,000": first_page_seconds(_books(scratch, _MANY)),
        "explain, 2 shares": explain_seconds(_books(scratch, _TWO_SHARES)),
        "explain, 200 shares": explain_seconds(_books(scratch, _200_SHARES)),
        "report bytes, 5,000": peak_bytes(_books(scratch, _FEW)),
        "report bytes, 50,000": peak_bytes(_books(scratch, _A_TENTH)),
    }


@cache
def a_table_of_trades(scratch: Path) -> dict[str, float]:
    """From the command's start to its end, with the journal. It is slow, so it is run only once."""
    work, table = Workload(), scratch / "trades.csv"
    with table.open("w", newline="") as file:
        rows = (orjson.loads(record) for *_, record in work.day())
        writer = csv.DictWriter(file, list(first := next(rows)))
        writer.writeheader()
        writer.writerows(chain([first], rows))
    series = _write(scratch / "series.jsonl", list(work.listings()))
    started = time.perf_counter()
    assert not _run(series, table, "--out", scratch / "books"), "a trade was rejected or doubted"
    seconds = time.perf_counter() - started
    assert _trades_in(scratch / "books") == work.trades
    return {"CSV intake": work.trades / seconds}


@cache
def _books(scratch: Path, work: Workload) -> Path:
    """Made once, for all rounds."""
    books = scratch / f"books-{work.underlyings}-{work.holdings}"
    marker = event("session_close", None, date=CUM_DATE)
    facts = _write(scratch / "facts.jsonl", [*work.listings(), *work.action(), *work.day(), marker])
    subprocess.run([*EXDATE, "run", facts, "--out", books], stdout=subprocess.DEVNULL, check=True)
    return books


def _trades_in(books: Path) -> int:
    entries = Chain(0, 1).read_all(Directory(books).journal())
    batches = (batch for entry in entries for batch in entry.inputs.batches)
    return sum(b'"quantity"' in (record or b"") for batch in batches for record in batch.records)


def _write(path: Path, events: list[Event]) -> Path:
    path.write_bytes(b"\n".join(record for *_, record in events))
    return path


def _run(*arguments: str | Path) -> bytes:
    return subprocess.run([*EXDATE, "run", *arguments], stdout=subprocess.PIPE, check=True).stdout
