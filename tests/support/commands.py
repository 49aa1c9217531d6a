"""Runs the real command line in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
EXAMPLES = sorted((ROOT / "exdate" / "examples").glob("*.jsonl"))
EXDATE = [sys.executable, "-m", "exdate"]


def environment(**more):
    kept = {k: v for k, v in os.environ.items() if not k.startswith("EXDATE_") or "CACHE" in k}
    return kept | {"COLUMNS": "100"} | {name: str(value) for name, value in more.items()}


def exdate(*arguments, status=0, env=None, stdin="", cwd=None):
    done = subprocess.run(
        [*EXDATE, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        text=True,
        env=environment(**env or {}),
        cwd=cwd,
        timeout=300,
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr + done.stdout[-2000:]
    return done
