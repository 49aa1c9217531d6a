import pytest

from .writing import Sent, drafts


@pytest.fixture(params=[Sent.mt, Sent.xml], ids=["mt", "xml"])
def write(request):
    return lambda *messages: "".join(map(request.param, messages))


@pytest.fixture
def read(write):
    return lambda *messages, **choices: drafts(write(*messages), **choices)
