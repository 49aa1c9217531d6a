"""Strikes two workers with one fault after another, and checks after each.

They reach three real brokers through a proxy. All timeouts are the defaults.

Example: python -m benchmarks.soak --faults 100 --seed 1
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections import defaultdict
from contextlib import closing
from itertools import chain
from pathlib import Path
from random import Random
from statistics import median
from time import monotonic

from tests.faults.brokers import Brokers
from tests.faults.drill import Drill
from tests.faults.faults import FAULTS

MOST_FAULTS = 1000


def schedule(faults, seed):
    """Every kind equally often, in a seeded order."""
    order = [FAULTS[number % len(FAULTS)] for number in range(faults)]
    Random(seed).shuffle(order)
    return order


def lost_and_repeated(messages):
    """Gaps and repeats in `seq`, counted afresh from all that the reader received."""
    streams = defaultdict(list)
    for message in messages:
        streams[message.topic(), message.key()].append(json.loads(message.value())["seq"])
    return {
        "lost": sum(max(seqs) - len(set(seqs)) for seqs in streams.values()),
        "repeated": sum(len(seqs) - len(set(seqs)) for seqs in streams.values()),
    }


def resumption(seconds):
    if not seconds:
        return {"faults": 0}
    return {
        "faults": len(seconds),
        "median_seconds_to_resume": round(median(seconds), 1),
        "worst_seconds_to_resume": round(max(seconds), 1),
    }


def soak(faults, seed, directory):
    started, passed = monotonic(), False
    with (
        Brokers(directory, 3, default_timeouts=True) as brokers,
        closing(Drill(brokers, directory, seed)) as drill,
    ):
        try:
            for number, fault in enumerate(schedule(faults, seed), 1):
                drill.survive(fault)
                seconds = drill.resumed_after[fault.__name__][-1]
                said = f"{number} {fault.__name__}: resumed in {seconds:.1f} s"
                print(f"{monotonic() - started:5.0f} s  {said}", file=sys.stderr)
            drill.finish()
            passed = True
        finally:
            for name, seconds in sorted(drill.resumed_after.items()):
                print(json.dumps({"kind": name} | resumption(seconds)))
            totals = {
                "passed": passed,
                "seed": seed,
                **resumption(list(chain(*drill.resumed_after.values()))),
                "facts": len(drill.facts),
                "outputs": len(drill.messages),
                **lost_and_repeated(drill.messages),
                "seconds": round(monotonic() - started),
            }
            print(json.dumps(totals), flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", action="store_true", help="keep the logs even if all is well")
    options = parser.parse_args()
    if not 1 <= options.faults <= MOST_FAULTS:
        parser.error(f"--faults must be from 1 to {MOST_FAULTS}")
    directory = Path(tempfile.mkdtemp(prefix="exdate-soak-"))
    print(f"Logs are in {directory}, and stay there if a check fails.", file=sys.stderr)
    soak(options.faults, options.seed, directory)
    if not options.keep:
        shutil.rmtree(directory)


if __name__ == "__main__":
    main()
