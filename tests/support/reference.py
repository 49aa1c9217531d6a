"""BMPS's rights issue. The event and share price are real; the rest is illustrative."""

from .commands import FIXTURES
from .events import by_value, read_lines

BMPS_FILE = FIXTURES / "bmps-rights.facts.jsonl"
BMPS_FACTS = read_lines(BMPS_FILE.read_text())
BMPS_EXPECTED = read_lines((FIXTURES / "bmps-rights.expected.jsonl").read_text())


def assert_bmps_rights(consumer):
    types = {each["type"] for each in BMPS_EXPECTED}
    outputs = [each for each in consumer.standing.values() if each["type"] in types]
    assert len(outputs) == len(BMPS_EXPECTED)
    for expected in BMPS_EXPECTED:
        assert any(
            all(
                name in output and by_value(output[name]) == by_value(value)
                for name, value in expected.items()
            )
            for output in outputs
        ), f"not published: {expected}"
