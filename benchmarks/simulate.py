"""Runs the simulator over many seeds, and prints what they met as one line of JSON.

Example: python -m benchmarks.simulate --seeds 10000
"""

import argparse
import gc
import json
import logging
import sys
from collections import Counter
from time import monotonic, process_time

from tests.simulation.simulator import KINDS, SeedFailed, simulate


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1000, help="how many seeds to run")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=KINDS, help="only this kind, of the three for each seed")
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    logging.disable(logging.WARNING)  # each snapshot that is damaged on purpose would warn
    gc.freeze()
    gc.set_threshold(50_000)

    tally: Counter[str] = Counter()
    failed, started = [], monotonic()
    for done, seed in enumerate(range(options.first, options.first + options.seeds), start=1):
        try:
            simulate(seed, tally, [options.kind] if options.kind else KINDS)
        except SeedFailed as failure:
            if options.seeds == 1:
                raise
            failed.append(seed)
            print(failure, file=sys.stderr, flush=True)
        if done % 500 == 0:
            print(f"{done} seeds, {len(failed)} failed", file=sys.stderr)
    times = {"seconds": round(monotonic() - started), "cpu_seconds": round(process_time())}
    met = dict(sorted(tally.items()))
    print(json.dumps({"seeds": options.seeds, "failed": failed, **times, "met": met}))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
