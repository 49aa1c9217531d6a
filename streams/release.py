"""Which build this is. Only the build that wrote an entry is held to its very bytes."""

from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path


@cache
def name() -> str:
    """The version, and a digest of all that can shape an output, so no change goes unnoticed."""
    package, digest = Path(__file__).parents[1], sha256(version("holidays").encode())
    for layer in ("domain", "schemas", "streams/engine"):
        for path in sorted((package / layer).rglob("*.py")):
            digest.update(path.read_bytes())
    return f"{version('exdate')}+{digest.hexdigest()[:8]}"
