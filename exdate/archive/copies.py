"""A backup: two files for each partition, its journal and its outputs."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from ..errors import UsageError
from ..streams.history.recomputing import recomputed
from ..streams.history.stored import Stream
from .lines import one_stream, read_lines


class Copy:
    def __init__(self, directory: Path, partition: int, partitions: int) -> None:
        self.partition, self.partitions = partition, partitions
        self.journal_file = directory / f"journal-{partition}-of-{partitions}.jsonl"
        self.outputs_file = directory / f"outputs-{partition}-of-{partitions}.jsonl"

    def journal(self, start: int = 0) -> Iterator[bytes]:
        return islice(read_lines(self.journal_file), start, None)

    def output_lines(self) -> Iterator[bytes]:
        if self.outputs_file.exists():
            return read_lines(self.outputs_file)
        return recomputed(self.journal(), self.partition, self.partitions)  # the first release's

    def outputs(self) -> dict[str, Stream]:
        # A backup that was interrupted may have outputs beyond its journal's end.
        return one_stream(self.outputs_file.name, (), self.output_lines())


def copies_in(directory: Path) -> list[Copy]:
    """None at all, if it is not a backup."""
    names = (re.fullmatch(r"journal-\d+-of-(\d{1,5})\.jsonl", p.name) for p in directory.glob("*"))
    counts = sorted({int(found[1]) for found in names if found})
    if len(counts) > 1:
        raise UsageError(
            f"{directory} holds backups of {counts[0]} and of {counts[1]} partitions. "
            "Move one of them to a directory of its own."
        )
    copies = [Copy(directory, number, count) for count in counts for number in range(count)]
    for copy in copies:
        if not copy.journal_file.is_file():
            raise UsageError(f"{directory} has no {copy.journal_file.name}. Back up again.")
    return copies
