"""Notices about illustrative companies, and the ways in which they may be laid out."""

import textwrap

from fpdf import FPDF

from exdate.notices.document import lines_of
from exdate.notices.draft import draft_announcement, draft_notice
from exdate.notices.given import Given

PROSE = [
    "Members are told of a special dividend on Officine Lario (OFL), which affects its options.",
    "The shares go ex on Monday 20 May 2024. The special dividend is EUR 1.25 a share, on top of "
    "an ordinary dividend of EUR 0.40.",
    "We adjust open positions after the close on Friday 17 May 2024. Cash differentials are paid "
    "on Tuesday 21 May.",
]
GROUPS = [
    ["Description", "Number of Shares", "Class Symbol", "Product Group", "Class Group"],
    ["Officine Lario adjusted", "500 / K", "OFL1", "LAR", "OFL1"],
    ["Officine Lario cum", "500", "OFLA OFLB", "LAR", "OFLA OFLB"],
    ["Officine Lario", "500", "OFL", "LAR", "OFL"],
]
MARGINS = [
    ["Class", "Minimum Margin", "Futures Straddle Margin", "Margin Interval", "Short Option Adj."],
    ["OFL1", "7,50", "1.200", "12,75 %", "20%"],
    ["OFLA", "3", "", "12,75%", "20%"],
]


def aligned(rows):
    return ["".join(cell.ljust(27) for cell in row) for row in rows]


LAYOUTS = {
    "tabs": lambda rows: ["\t".join(row) for row in rows],
    "pipes": lambda rows: [f"| {' | '.join(r)} |" for r in (rows[0], ["---"] * 5, *rows[1:])],
    "html": lambda rows: ["<tr>\n" + "".join(f"<td>{c}</td>\n" for c in r) + "</tr>" for r in rows],
    "aligned": aligned,
    "spaces": lambda rows: ["   ".join(row) for row in rows],
}


def as_text(layout="tabs", width=1000):
    blocks = [textwrap.wrap(each, width) for each in PROSE]
    blocks += [LAYOUTS[layout](rows) for rows in (GROUPS, MARGINS)]
    return "\n\n".join("\n".join(block) for block in blocks)


def as_pdf(borders="ALL", width=190, align="LEFT", password=None):
    pdf = FPDF()
    if password:
        pdf.set_encryption(owner_password=password, user_password=password)
    pdf.add_page()
    pdf.set_font("helvetica", size=9)
    for paragraph in PROSE:
        pdf.multi_cell(120, 5, paragraph, new_x="LMARGIN")
    for rows in GROUPS, MARGINS:
        pdf.ln(6)
        with pdf.table(rows, borders_layout=borders, width=width, text_align=align, line_height=4):
            pass
    return bytes(pdf.output())


def draft(notice, **options):
    data = notice.encode() if isinstance(notice, str) else notice
    return draft_announcement(lines_of(data), **options)


def drafts(notice, **given):
    return draft_notice(lines_of(notice.encode()), Given(**given))


def summary(events):
    """Each draft's terms, K and method."""
    said = ([*e.get("terms", {}).values(), e.get("k"), e.get("method")] for e in events)
    return "; ".join(" ".join(filter(None, each)) for each in said)
