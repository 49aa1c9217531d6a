from contextlib import closing
from functools import partial

import pytest

from .brokers import Brokers
from .drill import Drill
from .faults import FAULTS, pause
from .trap import Step


@pytest.fixture(scope="module")
def own_broker(java, tmp_path_factory):
    """Not the shared one, as this one gets killed."""
    with Brokers(tmp_path_factory.mktemp("kafka"), 1) as brokers:
        yield brokers


def test_no_fault_in_a_close_loses_or_repeats_an_output(own_broker, tmp_path):
    with closing(Drill(own_broker, tmp_path, seed=1)) as drill:
        for fault in FAULTS:
            drill.survive(fault)
        drill.finish()
    assert any(output["void"] for output in drill.history)
    for noise in ("Traceback", "Unclosed", "never retrieved", "was destroyed"):
        assert noise not in drill.logs()


def test_a_worker_without_fencing_is_caught_repeating_outputs(own_broker, tmp_path):
    with (
        closing(Drill(own_broker, tmp_path, 1, "tests.faults.unfenced_worker")) as drill,
        pytest.raises(AssertionError, match="seq must rise by one"),
    ):
        drill.survive(partial(pause, step=Step.OUTPUTS))
