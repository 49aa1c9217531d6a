import shutil

import pytest


@pytest.fixture(scope="session")
def installed(needs):
    def check(*programs):
        if missing := [each for each in programs if not shutil.which(each)]:
            needs(f"Not on PATH: {', '.join(missing)}. .ci/run shows how to install them.")

    return check
