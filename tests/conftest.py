import os

import pytest
from hypothesis import settings

from exdate.streams.local.broker import ARTIFACTS, LocalBroker
from exdate.streams.local.java import Unavailable, classpath, find_java

pytest.register_assert_rewrite("tests.support")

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


def pytest_collection_modifyitems(items):
    for item in items:
        if "java" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.kafka)
