"""Other builds of exdate, as commands: the first release, and this one changed on purpose."""

import shutil
import subprocess
import sys

from tests.support.commands import ROOT, environment

FIRST_RELEASE = "0f095f1"
SOURCE = ("exdate", "domain", "schemas", "streams")


def command_for(tree):
    start = f"import sys; sys.path.insert(0, {str(tree)!r}); from exdate.cli import main; main()"
    return [sys.executable, "-c", start]


def first_release(directory):
    """None in a copy of the project that has no history."""
    packed = subprocess.run(
        ["git", "archive", FIRST_RELEASE, *SOURCE], cwd=ROOT, capture_output=True
    )
    if packed.returncode:
        return None
    subprocess.run(["tar", "-x", "-C", directory], input=packed.stdout, check=True)
    return command_for(directory)


def changed(directory, *edits):
    """Each edit is a file, a text in it, and what replaces that."""
    for folder in SOURCE:
        shutil.copytree(ROOT / folder, directory / folder, symlinks=True)
    for name, old, new in edits:
        text = (directory / name).read_text()
        assert old in text, f"{name} no longer has {old}"
        (directory / name).write_text(text.replace(old, new))
    return command_for(directory)


def run(build, *arguments, status=0, env=None):
    command = [*build, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=environment(**env or {}))
    assert (done.returncode, "Traceback" in done.stderr) == (status, False), done.stderr
    return done


CASH_REVERSED = (
    "domain/methods/ratio.py",
    'rulebook.cash_differential == "value_lost" else',
    'rulebook.cash_differential != "value_lost" else',
)
