"""The alert rules and the dashboard, against promtool and the worker's own metrics."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml

from exdate.adjuster import run_batches
from exdate.domain.rules.policy import Policy
from exdate.schemas.batches import Batch
from exdate.streams.engine import Engine
from exdate.streams.monitoring.monitor import Monitor
from tests.support.commands import ROOT
from tests.support.doubtful import STRAY, TWO_VENUES
from tests.support.events import as_record, cancel

ALERTS = ROOT / "deploy" / "prometheus" / "alerts.yaml"
CASES = Path(__file__).with_name("alert_cases.yaml")
RULES = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]
PANELS = json.loads((ROOT / "deploy" / "grafana" / "dashboard.json").read_text())["panels"]
QUERIES = [target["expr"] for panel in PANELS for target in panel["targets"]]


@pytest.fixture
def promtool(needs):
    if not shutil.which("promtool"):
        needs("promtool is not installed")

    def run(*arguments):
        done = subprocess.run(["promtool", *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    return run


def test_each_alert_fires_when_it_should_and_only_then(promtool):
    promtool("check", "rules", ALERTS)
    promtool("test", "rules", CASES)
    cases = yaml.safe_load(CASES.read_text())["tests"]
    checks = [check for case in cases for check in case["alert_rule_test"]]
    fired = {check["alertname"] for check in checks if "exp_alerts" in check}
    assert fired == {rule["alert"] for rule in RULES}


def test_each_alert_leads_to_a_heading_of_the_runbook():
    headings = re.findall(r"^#+ (.*)", (ROOT / "docs" / "runbook.md").read_text(), re.M)
    links = {f"docs/runbook.md#{each.lower().replace(' ', '-')}" for each in headings}
    assert {rule["annotations"]["runbook"] for rule in RULES} <= links


def test_the_dashboards_queries_are_valid(promtool, tmp_path):
    rules = [
        {"record": f"query_{number}", "expr": query.replace("$__rate_interval", "5m")}
        for number, query in enumerate(QUERIES)
    ]
    path = tmp_path / "queries.yaml"
    path.write_text(yaml.safe_dump({"groups": [{"name": "dashboard", "rules": rules}]}))
    promtool("check", "rules", path)


@pytest.mark.parametrize("query", [*QUERIES, *(rule["expr"] for rule in RULES)])
def test_a_query_names_only_metrics_and_labels_that_a_worker_has(query):
    monitor = Monitor()
    monitor.see_lag({("positions", 0): 0})
    samples = [each for family in monitor.metrics.registry.collect() for each in family.samples]
    selectors = re.findall(r"\b(exdate_\w+)(?:\{(.*?)\})?", query)
    assert selectors
    for name, matchers in selectors:
        series = [each.labels for each in samples if each.name == name]
        assert series, name
        assert set(re.findall(r"by \((\w+)\)", query)) <= series[0].keys()
        for label, values in re.findall(r'(\w+)=~?"(.*?)"', matchers):
            assert set(values.split("|")) <= {each[label] for each in series}
    if Path("/proc/self/stat").exists():  # which is where the process_… metrics come from
        assert set(re.findall(r"\bprocess_\w+", query)) <= {each.name for each in samples}


def test_a_worker_counts_and_logs_each_venues_doubts_until_they_go(caplog):
    monitor, engine = Monitor(), Engine()

    def after(*facts):
        batch = Batch("test", list(range(len(facts))), list(map(as_record, facts)), is_file=True)
        list(run_batches(engine, Policy(), [batch]))
        monitor.see_commit(engine, 0)
        names = "exdate_adjustments", "exdate_adjustments_in_doubt"
        return [monitor.metrics.registry.get_sample_value(n, {"status": "applied"}) for n in names]

    assert after(*TWO_VENUES) == [2, 0]
    assert after(STRAY) == [2, 2]
    warned = [each for each in caplog.records if each.levelname == "WARNING"]
    assert sorted((each.rulebook, len(each.doubts)) for each in warned) == [
        ("eurex", 1),
        ("idem", 1),
    ]
    assert after(cancel("trade", "T9")) == [2, 0]
