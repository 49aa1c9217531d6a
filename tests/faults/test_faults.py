import sys
from contextlib import closing
from functools import partial

import pytest

from tests.support.commands import ROOT
from tests.support.deployment import Deployment
from tests.support.probes import Watched

from .brokers import Brokers
from .drill import Drill
from .faults import FAULTS, pause
from .proxy import Fate
from .trap import Step

FETCH = b"\0\1"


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


def test_a_worker_whose_fetches_get_no_answer_is_not_ready(own_broker, tmp_path):
    with closing(Deployment(own_broker.address, tmp_path, 1, {"PYTHONPATH": ROOT})) as kafka:
        command = [sys.executable, "-m", "tests.faults.impatient_worker"]
        worker = Watched(kafka, command=command, EXDATE_BROKER=own_broker.proxied_address)
        worker.wait_until_ready()
        with own_broker.proxy.mishap(Fate.CUT, lambda it: it.request.startswith(FETCH)):
            worker.wait_until_it_says("partition 0, does not answer")
        worker.wait_until_ready()
