"""Measures exdate and its peers in turn, round after round. Exits 1 if a target is missed."""

import argparse
import gc
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from exdate.streams.collector import spare_the_survivors
from exdate.streams.local.broker import LocalBroker

from . import files, growth, peers, product
from .rig import Rig
from .summary import draw_chart, print_summary
from .workload import Workload

Step = Callable[[Rig], dict[str, float]]


def _day(name: str, work: Workload, rig: Rig) -> dict[str, float]:
    found = product.one_day(rig, work, in_full=name == "1M")
    return {f"{name} {measure}": value for measure, value in found.items()}


def _peer(name: str, rig: Rig) -> dict[str, float]:
    return {name: peers.intake_rate(name, rig)}


def _apart(measure: Callable[[], dict[str, float]]) -> dict[str, float]:
    """In a new process, whose collector is set as the product sets it."""
    with ProcessPoolExecutor(1, get_context("spawn"), spare_the_survivors) as pool:
        return pool.submit(measure).result()


DAYS = {
    "1M": Workload(),
    "100k": Workload(trades=100_000, accounts=50),
    "10k": Workload(trades=10_000, accounts=5),
    "one underlying": Workload(underlyings=1),
}
STEPS: dict[str, Step] = {
    **{name: partial(_day, name, work) for name, work in DAYS.items()},
    **{name: partial(_peer, name) for name in peers.TRADES},
    "positions": product.a_statement,
    "sessions": product.many_sessions,
    "two workers": product.two_workers,
    "growth": lambda rig: _apart(growth.ten_times) | _apart(growth.old_age),
    "directories": lambda rig: files.on_directories(rig.directory.parent),
    "CSV": lambda rig: files.a_table_of_trades(rig.directory.parent),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=STEPS, default=list(STEPS), metavar="STEP")
    parser.add_argument("--chart", type=Path, help="an SVG file to draw, after a run of all steps")
    options = parser.parse_args()
    gc.disable()  # it would slow down the baseline, which runs in this process
    rounds = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as scratch,
        LocalBroker(Path(scratch, "kafka"), for_load=True) as broker,
    ):
        for number in range(options.rounds):
            for step in options.only:
                found = STEPS[step](Rig(broker.address, Path(scratch)))
                print(f"round {number + 1}: {found}", file=sys.stderr, flush=True)
                for name, value in found.items():
                    rounds[name].append(value)
    reached = print_summary(rounds)
    if options.chart:
        draw_chart(rounds, options.chart)
    sys.exit(0 if reached else 1)


if __name__ == "__main__":
    main()
