"""The alert rules with their true durations, on promtool's clock."""

import re
from pathlib import Path

import yaml

from exdate.adjuster import run_batches
from exdate.domain.rules.policy import Policy
from exdate.schemas.batches import Batch
from exdate.streams.engine import Engine
from exdate.streams.monitoring.monitor import Monitor
from tests.support.commands import ROOT
from tests.support.doubtful import STRAY, TWO_VENUES
from tests.support.events import as_record, cancel

from .processes import output_of
from .prometheus import ALERTS, RULES

CASES = Path(__file__).with_name("alert_cases.yaml")


def test_each_alert_fires_when_it_should_and_only_then(installed):
    installed("promtool")
    output_of("promtool", "check", "rules", ALERTS)
    output_of("promtool", "test", "rules", CASES)
    cases = yaml.safe_load(CASES.read_text())["tests"]
    checks = [check for case in cases for check in case["alert_rule_test"]]
    fired = {check["alertname"] for check in checks if "exp_alerts" in check}
    assert fired == {rule["alert"] for rule in RULES}


def test_each_alert_leads_to_a_heading_of_the_runbook():
    headings = re.findall(r"^#+ (.*)", (ROOT / "docs" / "runbook.md").read_text(), re.M)
    links = {f"docs/runbook.md#{each.lower().replace(' ', '-')}" for each in headings}
    assert {rule["annotations"]["runbook"] for rule in RULES} <= links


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
