"""The memory that `exdate report` needs."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

# A child's peak starts at its parent's, which may be far larger. So a small process starts it.
_STARTER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


def peak_bytes(books: Path) -> float:
    """The most that is resident while the differentials of that directory are written as CSV."""
    with TemporaryDirectory() as scratch:
        out = Path(scratch, "differentials.csv")
        report = [sys.executable, "-m", "exdate", "report", "differentials", books, "--out", out]
        peak = subprocess.check_output([sys.executable, "-c", _STARTER, *map(str, report)])
    return float(peak) * _BYTES_PER_UNIT
