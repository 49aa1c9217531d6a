"""A container's command, run as a plain process on loopback."""

import subprocess
import time

from typer.main import get_command

from exdate.cli import app
from exdate.streams.local.child import Child, free_port
from tests.support.commands import EXDATE, environment

VARIABLES = {
    each.envvar for command in get_command(app).commands.values() for each in command.params
} | {"EXDATE_CONSOLE_TOKEN", "EXDATE_CONSOLE_TOKEN_FILE"}  # secrets have no option


class Process:
    """Each port of the container becomes a free one, and its every address 127.0.0.1."""

    def __init__(self, arguments, variables, ports, log):
        assert variables.keys() <= VARIABLES, "exdate would ignore it"
        assert variables["EXDATE_BROKER"].startswith("127.0.0.1:")
        assert not ports or "0.0.0.0" in arguments, "nothing outside the container could reach it"
        self.ports = {port: free_port() for port in ports}
        local = {str(port): str(free) for port, free in self.ports.items()}
        local["0.0.0.0"] = "127.0.0.1"
        self.arguments = [local.get(each, each) for each in arguments]
        self.variables, self.log, self.child = variables, log, None

    def start(self, *more):
        command = [*EXDATE, *self.arguments, *more]
        self.child = Child(command, self.log, environment(**self.variables))

    def run_to_its_end(self, retries=0):
        for _ in range(1 + retries):
            self.start()
            status = self.child.process.wait(120)
            self.kill()
            if status == 0:
                return
        raise AssertionError(self.log.read_text())

    def kill(self):
        if self.child is not None:
            self.child.kill()
            self.child = None


def stop_within(seconds, processes):
    """All at once, as an orchestrator does it. None may need killing."""
    for each in processes:
        each.child.process.terminate()
    for each in processes:
        assert each.child.process.wait(seconds) == 0, each.log.read_text()
        each.kill()


def wait_for(condition, explain, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting\n{explain()}"
        time.sleep(0.2)


def ends_of_logs(directory):
    logs = sorted(directory.glob("*.log"))
    return "\n".join(f"{log.name}:\n{log.read_text()[-2000:]}" for log in logs)


def output_of(*command, status=0, **more):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=120, **more
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr if status else done.stdout
