"""Times the console's pages on 500,000 positions and their cash: python -m benchmarks.console"""

import subprocess
import sys
import tempfile
import time
from itertools import chain
from pathlib import Path
from statistics import median
from urllib.request import ProxyHandler, build_opener

import psutil

from exdate.streams.local.child import Child, free_port

from .speed.workload import CUM_DATE, EX_DATE, Workload, event

EXDATE = [sys.executable, "-m", "exdate"]
PAGES = (
    "/",
    "/positions",
    "/positions?page=5000",
    "/positions?account=ACC00250",
    f"/adjustment?underlying=U07&ex_date={EX_DATE}",
    "/search?q=25",
)


def main() -> None:
    work, port = Workload(trades=625_000), free_port()

    def get(path: str) -> tuple[float, str]:
        started = time.perf_counter()
        with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}{path}") as answer:
            return time.perf_counter() - started, answer.read().decode()

    with tempfile.TemporaryDirectory() as scratch:
        facts, books = Path(scratch, "facts.jsonl"), f"{scratch}/books"
        marker = event("session_close", None, date=CUM_DATE)
        events = chain(work.listings(), work.action(), work.day(), [marker])
        facts.write_bytes(b"\n".join(record for *_, record in events))
        started = time.perf_counter()
        subprocess.run(
            [*EXDATE, "run", facts, "--out", books], stdout=subprocess.DEVNULL, check=True
        )
        print(f"exdate run: {time.perf_counter() - started:.0f} s")

        started = time.perf_counter()
        console = Child([*EXDATE, "console", books, "--port", str(port)], Path(scratch, "log"))
        try:
            while "http://" not in console.log.read_text() or "Loading" in get("/reports")[1]:
                assert console.is_running, console.log.read_text()
                time.sleep(0.5)
            resident = psutil.Process(console.process.pid).memory_info().rss
            print(f"loaded in {time.perf_counter() - started:.0f} s, into {resident >> 20} MiB")
            assert "Adjusted: 500,000" in get("/positions")[1]
            for path in PAGES:
                print(f"{path}: {median(get(path)[0] for _ in range(5)) * 1000:.0f} ms")
        finally:
            console.stop()


if __name__ == "__main__":
    main()
