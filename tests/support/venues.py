"""The demo's events of other venues, each with a close of its own share. HOUSE is long."""

from .commands import ROOT
from .events import cancel, read_lines

FOLDER = ROOT / "exdate" / "examples" / "venues"


def _event(venue, share):
    facts = read_lines((FOLDER / f"{venue}.jsonl").read_text())
    own = [each for each in facts if each.get("underlying") == share]
    return [*own, facts[facts.index(own[-1]) + 1] | {"underlying": share}]


SINA, JAGUAR, INTUITIVE = (_event("occ", share) for share in ("SINA", "JAGX", "ISRG"))
COVESTRO, ITC = _event("eurex", "1COV"), _event("nse", "ITC")
FAILED_BID = cancel("announcement", COVESTRO[0]["id"]) | {"underlying": "1COV"}
