import gc
import os

import pytest
from hypothesis import settings

from exdate.streams.local.broker import ARTIFACTS, LocalBroker
from exdate.streams.local.java import Unavailable, classpath, find_java

pytest.register_assert_rewrite("tests.support")

# The tests start hundreds of processes, and each would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

SLOW_FOLDERS = ("deploy", "simulation", "faults", "upgrade", "kafka", "console", "cli")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def needs():
    """Skips a test for what this machine lacks. In CI, nothing may be lacking."""

    def lacking(reason):
        if os.environ.get("CI", "").lower() == "true":
            pytest.fail(reason, pytrace=False)
        pytest.skip(reason)

    return lacking


@pytest.fixture(scope="session")
def java(needs):
    try:
        found = find_java()
        classpath(ARTIFACTS)
    except Unavailable as why:
        needs(f"Kafka cannot start: {why}")
    return found


@pytest.fixture(scope="session")
def broker(java, needs, tmp_path_factory):
    node = LocalBroker(tmp_path_factory.mktemp("kafka"))
    try:
        node.start()
    except Unavailable as why:
        needs(str(why))
    yield node
    node.kill()


@pytest.fixture
def kafka(broker, tmp_path):
    """Topics of its own on the shared broker."""
    from tests.support.deployment import Deployment

    deployment = Deployment(broker.address, tmp_path)
    yield deployment
    deployment.close()


def _turn(item):
    """The slowest files start first, so that none of them is left to run alone at the end."""
    folder = item.nodeid.removeprefix("tests/").partition("/")[0]
    return SLOW_FOLDERS.index(folder) if folder in SLOW_FOLDERS else len(SLOW_FOLDERS)


def pytest_collection_modifyitems(items):
    items.sort(key=_turn)
    for item in items:
        if "java" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.kafka)


def pytest_collection_finish():
    """Otherwise the collector walks every module and test again and again."""
    gc.freeze()
    gc.set_threshold(50_000)
