"""One Apache Kafka node in KRaft mode, on loopback."""

import os
import socket
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from .child import Child, free_port
from .java import Unavailable, classpath, find_java

# Not 4.3 or 4.4.0: after a crash they can drop a commit's markers (KAFKA-20734).
KAFKA_VERSION = "4.2.2"
LOGGING = ("org.slf4j:slf4j-api:2.0.20", "org.slf4j:slf4j-simple:2.0.20")
ARTIFACTS = (f"org.apache.kafka:kafka_2.13:{KAFKA_VERSION}", *LOGGING)
_CLUSTER_ID = "ZXhkYXRlLWxvY2FsLTAwMQ"
_START_SECONDS = 120
_READY = b"Kafka Server started"
_QUICK_COMPILER = "-XX:TieredStopAtLevel=1"


class LocalBroker:
    """It keeps its data in `directory`, and starts again on what it finds there."""

    def __init__(
        self,
        directory: Path,
        port: int | None = None,
        settings: Mapping[str, str] | None = None,
        *,
        for_load: bool = False,
    ) -> None:
        """Only `for_load` does Java's optimising compiler repay the processor that it takes."""
        self._compilers = [] if for_load else [_QUICK_COMPILER]
        self.directory, self.port = directory.resolve(), port or free_port()
        self.settings = dict(settings or {})
        self.child: Child | None = None
        self._log_start = 0

    @property
    def address(self) -> str:
        return f"127.0.0.1:{self.port}"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        try:
            self.launch()
            self.wait_until_ready()
        except BaseException:
            self.kill()
            raise

    def launch(self, *format_options: str) -> None:
        java = [find_java(), "-Xmx1g", "-XX:+UseSerialGC", "-cp", classpath(ARTIFACTS)]
        self._check_port()
        self.directory.mkdir(parents=True, exist_ok=True)
        properties = self.directory / "server.properties"
        properties.write_text("".join(_property(*each) for each in self._settings().items()))
        if not (self.directory / "data" / "meta.properties").exists():
            tool = [_QUICK_COMPILER, "kafka.tools.StorageTool", "format"]
            options = ["-t", _CLUSTER_ID, "-c", str(properties), *format_options]
            done = subprocess.run([*java, *tool, *options], capture_output=True, check=False)
            if done.returncode:
                raise Unavailable(f"Kafka cannot use {self.directory}: {_cause(done.stderr)}")
        log = self.directory / "kafka.log"
        self._log_start = log.stat().st_size if log.exists() else 0
        self.child = Child([*java, *self._compilers, "kafka.Kafka", str(properties)], log)

    def wait_until_ready(self) -> None:
        assert self.child is not None
        deadline, said = time.monotonic() + _START_SECONDS, b""
        with self.child.log.open("rb") as log:
            log.seek(self._log_start)
            while _READY not in said:
                time.sleep(0.05)
                failed = not self.child.is_running or time.monotonic() > deadline
                said += log.read()
                if failed:
                    raise Unavailable(f"Kafka did not start: {_cause(said)} (see {self.child.log})")

    def stop(self, patience: float = 15) -> None:
        if self.child is not None:
            self.child.stop(patience)
            self.child = None

    def kill(self) -> None:
        self.stop(patience=0)

    def _check_port(self) -> None:
        try:
            socket.create_server(("127.0.0.1", self.port)).close()
        except OSError as error:
            reason = os.strerror(error.errno or 0)
            raise Unavailable(f"Cannot listen on {self.address}: {reason}.") from None

    def _settings(self) -> dict[str, str]:
        controller = f"127.0.0.1:{free_port()}"
        return {
            "process.roles": "broker,controller",
            "node.id": "1",
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": f"PLAINTEXT://{self.address},CONTROLLER://{controller}",
            "log.dirs": str(self.directory / "data"),
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": "1",
            "offsets.topic.num.partitions": "1",
            "transaction.state.log.replication.factor": "1",
            "transaction.state.log.min.isr": "1",
            "transaction.state.log.num.partitions": "1",
            "group.initial.rebalance.delay.ms": "0",
            "group.min.session.timeout.ms": "1000",
            # After a kill, a node may register again only once its old session has run out.
            "broker.session.timeout.ms": "4000",
            "broker.heartbeat.interval.ms": "500",
        } | self.settings


def _property(name: str, value: str) -> str:
    """Java reads a properties file as Latin-1, with backslash escapes in UTF-16."""
    units = value.encode("utf-16-be").hex(" ", 2).split()
    plain = (chr(int(unit, 16)) for unit in units)
    escaped = (c if " " <= c <= "~" and c != "\\" else f"\\u{ord(c):04x}" for c in plain)
    return f"{name}={''.join(escaped)}\n"


def _cause(output: bytes) -> str:
    lines = output.decode(errors="replace").strip().splitlines() or ["it gave no reason"]
    return next((line for line in lines if "Exception" in line), lines[-1])[:300]
