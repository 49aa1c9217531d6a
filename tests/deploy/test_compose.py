"""The Compose file as Compose resolves it, and its services as plain processes."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack

import pytest

from exdate.streams.local.broker import KAFKA_VERSION, LOGGING, LocalBroker
from exdate.streams.local.child import free_port
from exdate.streams.local.java import classpath
from tests.support.commands import ROOT, exdate
from tests.support.consumer import Consumer
from tests.support.probes import get, metrics
from tests.support.reference import BMPS_FILE, assert_bmps_rights

from .console import calendar
from .processes import Process, ends_of_logs, output_of, stop_within, wait_for

TOKEN = "a-token-for-this-test"


@pytest.fixture(scope="module")
def resolved(installed, tmp_path_factory):
    installed("docker-compose")
    empty = tmp_path_factory.mktemp("docker")
    no_engine = {"DOCKER_CONFIG": str(empty), "DOCKER_HOST": f"unix://{empty}/none"}

    def services(*options, **variables):
        files = "--file", ROOT / "docker-compose.yml", "--env-file", os.devnull
        env = {"PATH": os.environ["PATH"], "HOME": str(empty)} | no_engine | variables
        said = output_of("docker-compose", *files, *options, "config", "--format=json", env=env)
        return json.loads(said)["services"]

    return services


@pytest.fixture(scope="module")
def services(resolved):
    return resolved("--profile", "console", EXDATE_CONSOLE_TOKEN=TOKEN)


class ComposedBroker(LocalBroker):
    """It has the service's settings and no others, named as Kafka's image names them."""

    def __init__(self, directory, service):
        given, [volume] = service["environment"], service["volumes"]
        self._ports = {it: free_port() for it in re.findall(r":(\d+)", given["KAFKA_LISTENERS"])}
        settings = {
            name.removeprefix("KAFKA_").lower().replace("_", "."): self.on_loopback(value).replace(
                volume["target"], str(directory / "data")
            )
            for name, value in given.items()
        }
        [published] = service["ports"]
        super().__init__(directory, self._ports[str(published["target"])], settings)

    def on_loopback(self, text):
        address = r"(?:\b(?:kafka|localhost)|(?<=//)):(\d+)"
        return re.sub(address, lambda found: f"127.0.0.1:{self._ports[found[1]]}", text)

    def _settings(self):
        return self.settings


@pytest.fixture(scope="module")
def composed(short_lived_java, services, tmp_path_factory):
    broker = ComposedBroker(tmp_path_factory.mktemp("kafka"), services["kafka"])
    broker.start()
    yield broker
    broker.kill()


def test_ports_are_published_on_loopback_only(services):
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert {port["host_ip"] for port in ports} == {"127.0.0.1"}


def test_the_broker_is_the_tested_release_and_passes_its_healthcheck(services, composed, java):
    assert services["kafka"]["image"] == f"apache/kafka:{KAFKA_VERSION}"
    _, script, *arguments = services["kafka"]["healthcheck"]["test"]
    assert script.endswith("/kafka-topics.sh")
    jars = classpath((f"org.apache.kafka:kafka-tools:{KAFKA_VERSION}", *LOGGING))
    tool = java, "-cp", jars, "org.apache.kafka.tools.TopicCommand"
    output_of(*tool, *map(composed.on_loopback, arguments))


def test_with_no_token_only_the_console_stays_away(resolved, composed):
    assert resolved().keys() == {"kafka", "topics", "worker"}
    console = resolved("--profile", "console")["console"]
    # With no topics, even a console that let this pass would end before it listened.
    no_topics = {"EXDATE_BROKER": composed.address, "EXDATE_PREFIX": "none"}
    refusal = exdate(*console["command"], env=console["environment"] | no_topics, status=2)
    assert "only with a token" in refusal.stderr


def is_healthy(service, process):
    _, python, *arguments = service["healthcheck"]["test"]
    assert python == "python"
    [(port, free)] = process.ports.items()
    assert f"//127.0.0.1:{port}/" in arguments[-1]
    command = [sys.executable, *(each.replace(f":{port}/", f":{free}/") for each in arguments)]
    return subprocess.run(command, capture_output=True, env={}).returncode == 0


def test_the_services_adjust_what_the_host_sends(services, composed, tmp_path):
    def process(name, number=0):
        service = services[name]
        variables = {k: composed.on_loopback(v) for k, v in service["environment"].items()}
        ports = [each["target"] for each in service.get("ports", ())]
        made = Process(service["command"], variables, ports, tmp_path / f"{name}-{number}.log")
        running.callback(made.kill)
        return made

    def until(condition):
        wait_for(condition, lambda: ends_of_logs(tmp_path))

    worker, from_the_host = services["worker"], {"EXDATE_BROKER": composed.address}
    with ExitStack() as running:
        process("topics").run_to_its_end()
        workers = [process("worker", number) for number in range(worker["deploy"]["replicas"])]
        console = process("console")
        assert not is_healthy(worker, workers[0])
        for each in *workers, console:
            each.start()
        exdate("send", BMPS_FILE, env=from_the_host)
        live = "exdate_partitions", "live"
        until(lambda: [metrics(each.ports[8000]).get(live) for each in workers] == [2, 2])
        until(lambda: all(is_healthy(worker, each) for each in workers))

        until(lambda: get(console.ports[8080], "/health")[0] == 200)
        assert calendar(console.ports[8080], "wrong")[0] == 401
        until(lambda: ">applied<" in calendar(console.ports[8080], TOKEN)[1])
        stop_within(int(worker["stop_grace_period"].removesuffix("s")), [*workers, console])
    consumer = Consumer()
    consumer.take(exdate("tail", env=from_the_host).stdout.splitlines())
    assert_bmps_rights(consumer)


def test_the_image_copies_what_exists_and_runs_exdate_but_not_as_root():
    dockerfile = (ROOT / "deploy" / "Dockerfile").read_text()
    copied = " ".join(re.findall(r"^COPY (?!--)(.+) \S+$", dockerfile, re.M)).split()
    assert {"domain", "schemas", "streams", "exdate"} <= {
        name for name in copied if (ROOT / name).exists()
    }
    assert 'ENTRYPOINT ["exdate"]' in dockerfile
    assert re.search(r"^USER [1-9]", dockerfile, re.M)
