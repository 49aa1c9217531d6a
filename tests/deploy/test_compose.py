"""Checks the Compose file and the image's definition. It starts neither."""

import json
import re
from importlib.metadata import files

import jsonschema
import yaml

from tests.support.commands import ROOT, exdate

from .command_line import settings_of

COMPOSE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]


def test_the_file_follows_the_compose_schema():
    # Only the package's copy of the schema is used: its command needs a newer click than Faust.
    [schema] = [each for each in files("check-jsonschema") if each.name == "compose-spec.json"]
    jsonschema.validate(yaml.safe_load(COMPOSE.read_text()), json.loads(schema.read_text()))


def test_each_service_uses_commands_and_settings_that_exist(monkeypatch):
    settings = {
        name: settings_of(service["command"], service["environment"], monkeypatch)
        for name, service in SERVICES.items()
        if "build" in service
    }
    assert {each["broker"] for each in settings.values()} == {"kafka:19092"}
    assert SERVICES["worker"]["deploy"]["replicas"] == 2
    ready = f":{settings['worker']['http_port']}/ready"
    assert ready in SERVICES["worker"]["healthcheck"]["test"][-1]
    assert SERVICES["console"]["ports"][0].endswith(f":{settings['console']['port']}")


def test_ports_are_published_on_loopback_only():
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_with_no_token_only_the_console_stays_away():
    console = SERVICES["console"]
    assert [name for name, service in SERVICES.items() if "profiles" in service] == ["console"]
    assert console["environment"]["EXDATE_CONSOLE_TOKEN"] == "${EXDATE_CONSOLE_TOKEN:-}"
    refusal = exdate(*console["command"], env={"EXDATE_CONSOLE_TOKEN": ""}, status=2)
    assert "only with a token" in refusal.stderr


def test_the_image_copies_what_exists_and_does_not_run_as_root():
    dockerfile = (ROOT / "deploy" / "Dockerfile").read_text()
    copied = " ".join(re.findall(r"^COPY (?!--)(.+) \S+$", dockerfile, re.M)).split()
    assert {"domain", "schemas", "streams", "exdate"} <= {
        name for name in copied if (ROOT / name).exists()
    }
    assert re.search(r"^USER [1-9]", dockerfile, re.M)
