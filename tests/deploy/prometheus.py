"""A real Prometheus with the shipped rules, whose minutes are cut to seconds."""

import json
import re
import signal
import time
from contextlib import contextmanager
from urllib.parse import urlencode

import yaml

from exdate.streams.local.child import Child, free_port
from tests.support.commands import ROOT
from tests.support.probes import get

ALERTS = ROOT / "deploy" / "prometheus" / "alerts.yaml"
RULES = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]
INTERVAL = "500ms"


def shortened(rule, keeps_its_window):
    expression = re.sub(r"(?<=_waiting_seconds\) > )\d+", "1", rule["expr"])
    if not keeps_its_window:
        expression = re.sub(r"\[\d+m\]", "[2s]", expression)
    return rule | {"expr": expression} | ({"for": "1s"} if "for" in rule else {})


class Prometheus:
    def __init__(self, directory, ports):
        self._rules, config = directory / "alerts.yaml", directory / "prometheus.yaml"
        self._write_rules()
        targets = [f"127.0.0.1:{port}" for port in ports]
        settings = {
            "global": {"scrape_interval": INTERVAL, "evaluation_interval": INTERVAL},
            "rule_files": [str(self._rules)],
            "scrape_configs": [{"job_name": "exdate", "static_configs": [{"targets": targets}]}],
        }
        config.write_text(yaml.safe_dump(settings))
        self._port, self._started = free_port(), time.time()
        command = [
            "prometheus",
            f"--config.file={config}",
            f"--storage.tsdb.path={directory / 'prometheus'}",
            f"--web.listen-address=127.0.0.1:{self._port}",
        ]
        self.child = Child(command, directory / "prometheus.log")

    def _write_rules(self, whole=None):
        rules = [shortened(rule, rule["alert"] == whole) for rule in RULES]
        draft = self._rules.with_suffix(".new")
        draft.write_text(yaml.safe_dump({"groups": [{"name": "exdate", "rules": rules}]}))
        draft.replace(self._rules)

    @contextmanager
    def whole_window_of(self, alert):
        """So that an alert that counts events fires however slowly they come."""
        self._write_rules(whole=alert)
        self.child.process.send_signal(signal.SIGHUP)
        yield
        self._write_rules()
        self.child.process.send_signal(signal.SIGHUP)

    def _ask(self, what, **query):
        status, answer = get(self._port, f"/api/v1/{what}?{urlencode(query)}")
        assert status == 200, answer
        return json.loads(answer)["data"]

    def is_ready(self):
        return get(self._port, "/-/ready")[0] == 200

    def value(self, query):
        found = self._ask("query", query=query)["result"]
        return float(found[0]["value"][1]) if found else None

    def alerts(self):
        """Each one's state, by its name and the labels that tell its cause."""
        names = "alertname", "kind", "status", "topic", "reason"
        return {
            " ".join(filter(None, map(it["labels"].get, names))): it["state"]
            for it in self._ask("alerts")["alerts"]
        }

    def history(self, query):
        """Every value that it has had."""
        found = self._ask(
            "query_range",
            query=query.replace("$__rate_interval", "1m"),
            **{"start": self._started, "end": time.time(), "step": INTERVAL},
        )
        return [float(value) for series in found["result"] for _, value in series["values"]]
