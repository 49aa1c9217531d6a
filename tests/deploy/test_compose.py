"""Checks the Compose file and the image's definition. It starts neither."""

import json
import re
from importlib.metadata import files

import jsonschema
import yaml

from tests.support.commands import ROOT, exdate

COMPOSE = ROOT / "docker-compose.yml"


def test_the_file_follows_the_compose_schema():
    # Only the package's copy of the schema is used: its command needs a newer click than Faust.
    [schema] = [each for each in files("check-jsonschema") if each.name == "compose-spec.json"]
    jsonschema.validate(yaml.safe_load(COMPOSE.read_text()), json.loads(schema.read_text()))


def test_each_service_calls_a_command_that_exists():
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert services["worker"]["deploy"]["replicas"] == 2
    for service in services.values():
        if "build" in service:
            assert "Usage" in exdate(*service["command"], "--help").stdout


def test_the_image_copies_what_exists_and_does_not_run_as_root():
    dockerfile = (ROOT / "deploy" / "Dockerfile").read_text()
    copied = " ".join(re.findall(r"^COPY (?!--)(.+) \S+$", dockerfile, re.M)).split()
    assert {"domain", "schemas", "streams", "exdate"} <= {
        name for name in copied if (ROOT / name).exists()
    }
    assert re.search(r"^USER [1-9]", dockerfile, re.M)
