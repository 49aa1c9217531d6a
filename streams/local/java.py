"""Finds Java, and resolves libraries through Maven into a cache."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

OLDEST_JAVA = 17
_MAVEN_SECONDS = 600


class Unavailable(Exception):
    """Says what this machine lacks."""


def find_java() -> str:
    java = shutil.which("java")
    if java is None:
        raise Unavailable(f"Java is not on the PATH, and Kafka needs Java {OLDEST_JAVA} or later.")
    said = subprocess.run([java, "-version"], capture_output=True, text=True, check=False).stderr
    version = re.search(r'version "(\d+)', said)
    if version is None or int(version[1]) < OLDEST_JAVA:
        raise Unavailable(f"Kafka needs Java {OLDEST_JAVA} or later, and {java} is not that.")
    return java


def cache_directory() -> Path:
    if chosen := os.environ.get("EXDATE_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "exdate"


def classpath(artifacts: Sequence[str]) -> str:
    """For `group:artifact:version` and all that they need. Maven runs only the first time."""
    name = sha256(" ".join(artifacts).encode()).hexdigest()[:8]
    jars = cache_directory() / f"{artifacts[0].split(':', 1)[1].replace(':', '-')}-{name}"
    if not jars.is_dir():
        try:
            _resolve(artifacts, jars)
        except (OSError, subprocess.TimeoutExpired) as error:
            raise Unavailable(f"Cannot fetch {artifacts[0]} into {jars}: {error}") from None
    return str(jars / "*")


def _resolve(artifacts: Sequence[str], jars: Path) -> None:
    maven = shutil.which("mvn")
    if maven is None:
        raise Unavailable(f"Maven (mvn) is not on the PATH, and is needed to fetch {artifacts[0]}.")
    dependency = (
        "<dependency><groupId>{}</groupId><artifactId>{}</artifactId>"
        "<version>{}</version></dependency>"
    )
    dependencies = "".join(dependency.format(*each.split(":")) for each in artifacts)
    jars.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
        Path(scratch, "pom.xml").write_text(
            "<project><modelVersion>4.0.0</modelVersion><groupId>exdate</groupId>"
            "<artifactId>jars</artifactId><version>1</version>"
            f"<dependencies>{dependencies}</dependencies></project>"
        )
        command = [maven, "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=jars"]
        done = subprocess.run(
            command,
            cwd=scratch,
            capture_output=True,
            text=True,
            timeout=_MAVEN_SECONDS,
            check=False,
        )
        if done.returncode:
            said = (done.stdout + done.stderr).strip().partition("\n")[0][:300]
            raise Unavailable(f"Maven could not fetch {artifacts[0]}: {said}")
        try:
            Path(scratch, "jars").rename(jars)  # all or nothing
        except OSError:
            if not jars.is_dir():  # else another process got there first
                raise
