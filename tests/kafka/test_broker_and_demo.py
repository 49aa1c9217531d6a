import socket
import subprocess
import time

from exdate.streams.local.child import free_port
from tests.support.commands import EXDATE, environment, exdate
from tests.support.events import read_lines


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_the_broker_stops_with_its_parent_and_restarts_on_its_data(java, tmp_path):
    port = free_port()
    command = [*EXDATE, "broker", "--port", str(port), "--dir", str(tmp_path / "caffè data")]
    for created, stop in ((True, subprocess.Popen.kill), (False, subprocess.Popen.terminate)):
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, env=environment()
        ) as parent:
            try:
                assert "is ready" in parent.stderr.readline()
                reports = read_lines(exdate("topics", "--broker", f"127.0.0.1:{port}").stdout)
                assert {each["created"] for each in reports} == {created}
            finally:
                stop(parent)
        deadline = time.monotonic() + 30
        while is_listening(port):
            assert time.monotonic() < deadline
            time.sleep(0.1)
    assert parent.returncode == 0


def test_the_demo_runs_on_real_kafka_and_stops_it(java):
    done = exdate("demo", "--format", "table")
    port = int(done.stderr.split("127.0.0.1:")[1].split(",")[0])
    for shown in (
        "K = 0.963109",
        "100→104",
        "SPM→SPM1",
        "1000→210",
        "BMPS1→BMPS2",
        "-45.00",
        "pay 2022-10-18",
    ):
        assert shown in done.stdout
    assert not is_listening(port)
