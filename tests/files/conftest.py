import json

import pytest

from exdate.files.dialect import Dialect
from exdate.files.facts import read_facts


@pytest.fixture
def read(tmp_path):
    """The events in a file with no telling name. A bad row is its line and message."""

    def events(content, **dialect):
        (path := tmp_path / "export").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return [
            (line, batch.notes[line].get("problem", "too large"))
            if line in batch.notes
            else json.loads(record)
            for batch in read_facts([path], Dialect(**dialect))
            for line, record in zip(batch.places, batch.records, strict=True)
        ]

    return events
