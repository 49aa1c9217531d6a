import json
import zlib

import pytest
from fpdf import FPDF

from exdate.errors import UsageError
from tests.support.commands import exdate

from .samples import as_pdf, as_text, draft


def blank_pdf(pages):
    pdf = FPDF()
    for _ in range(pages):
        pdf.add_page()
    return bytes(pdf.output())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: blank_pdf(1), "scan"),
        (lambda: blank_pdf(31), "30 pages"),
        (lambda: b"%PDF-1.4\nstream\n" + zlib.compress(bytes(101 << 20), 1), "unpacks to more"),
        (lambda: as_pdf()[:400], "damaged"),
        (lambda: as_pdf(password="illustrative"), "encrypted"),
        (lambda: b"PK\x03\x04\0\0", "neither text nor PDF"),
        (lambda: "Minutes of the meeting of 20 May 2024.", "not a notice"),
        (lambda: "x" * 200_001, "200,000 characters"),
        (lambda: "Options are adjusted for a split. Ex date: 20 May 2024", "--underlying"),
        (lambda: "Options on Adda (ADD) are adjusted for a split.", "neither an ex date"),
    ],
)
def test_what_cannot_be_drafted_is_refused_with_the_cause(make, cause):
    with pytest.raises(UsageError, match=cause):
        draft(make())


def test_an_edited_draft_runs_through_to_adjusted_positions():
    drafted = exdate("notice", "-", stdin=as_text())
    assert "terms.amount = 1.25, from line 3" in drafted.stderr
    series = {"class": "OFL", "kind": "call", "expiry": "2024-06-21", "lot": "500", "strike": "20"}
    holding = {"date": "2024-05-17", "account": "A", "series": "S", "long": 3, "short": 0}
    facts = [
        json.loads(drafted.stdout) | {"k": "0.8"},
        {"type": "series", "id": "S"} | series,
        {"type": "position"} | holding,
        {"type": "price", "date": "2024-05-17", "series": "S", "price": "1"},
        {"type": "session_close", "date": "2024-05-17"},
    ]
    lines = "\n".join(json.dumps(fact | {"underlying": "OFL"}) for fact in facts)
    outputs = exdate("run", "-", stdin=lines).stdout.splitlines()
    [position] = [line for line in outputs if "position_adjusted" in json.loads(line)["type"]]
    assert '"OFL1"' in position
    assert any('"625"' in line and '"16.0000"' in line for line in outputs)
