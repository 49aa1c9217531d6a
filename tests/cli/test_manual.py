"""Runs the commands on the manual's task pages, just as they are printed."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.notices.samples import as_pdf
from tests.support.commands import ROOT, environment

PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").glob("*.md")])


@pytest.mark.parametrize("page", ["margin-engine.md", "reporting.md", "auditing.md"])
def test_a_task_pages_commands_work_and_print_what_it_shows(page, tmp_path):
    text = (ROOT / "docs" / page).read_text()
    script = "\n".join(re.findall(r"```sh\n(.*?)```", text, re.S))
    env = environment(PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert (done.returncode, script.count("exdate ") > 4) == (0, True), done.stderr
    for shown in "".join(re.findall(r"```text\n(.*?)```", text, re.S)).splitlines():
        assert shown in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_the_readmes_three_commands_lead_from_a_brokers_export_to_a_cash_report(tmp_path):
    """K is 18.75 / 20, the lot 533, and a long is due 1.10 × (500 − 533 K) = 0.34."""
    text = (ROOT / "README.md").read_text().partition("## Your own facts")[2]
    (script, *_), [market] = (re.findall(f"```{k}\n(.*?)```", text, re.S) for k in ("sh", "csv"))
    (tmp_path / "notice.pdf").write_bytes(as_pdf())
    (tmp_path / "market.csv").write_text(market)
    (tmp_path / "broker.csv").write_text(
        "Operazione,Data valuta,Descrizione,Titolo,Isin,Segno,Quantita,Divisa,Prezzo\n"
        "06/05/2024,07/05/2024,Compravendita titoli,OFL CALL 20,IT0000000015,A,10,EUR,0.79\n"
    )
    env = environment(PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert (done.returncode, script.count("\n")) == (0, 3), done.stderr
    assert '"amount":"3.40"' in done.stdout.splitlines()[-1]
