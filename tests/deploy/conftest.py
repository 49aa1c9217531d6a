import shutil

import pytest


@pytest.fixture(scope="session")
def installed(needs):
    def check(*programs):
        if missing := [each for each in programs if not shutil.which(each)]:
            needs(f"Not on PATH: {', '.join(missing)}. .ci/run shows how to install them.")

    return check


@pytest.fixture(scope="module")
def short_lived_java(java):
    """A broker that lives for a minute never earns back what the optimising compiler costs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1")
        yield java
