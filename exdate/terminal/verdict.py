"""A run's last words, on standard error, so that they are seen whatever reads the outputs."""

from ..reports.concerns import WAITING, in_doubt, incomplete
from ..reports.verdict import Verdict
from .outputs import MOST_ROWS
from .screen import say


def tell(verdict: Verdict, after_tables: bool, strict: bool) -> bool:
    """False if the run is strict, and has failed."""
    doubts, waits, ahead = list[str](), list[str](), list[str]()
    for title, each in verdict.adjustments():
        is_shown = after_tables and "key" in each
        if each.get("doubts"):
            doubts += [f"IN DOUBT: {title}. See above."] if is_shown else in_doubt(title, each)
        if each["status"] in WAITING:
            brief = f"INCOMPLETE: {title}, is {each['status']}. See above."
            waits += [brief] if is_shown else incomplete(title, each)
        if strict and not verdict.is_due(each):
            ahead.append(f"Not due: {title}, until the close of {each['cum_date']}.")
    doubts += (f"IN DOUBT: {name}: {doubt}" for name, doubt in verdict.missed_actions())
    for lines, style in ((doubts, "red"), (waits, "yellow"), (ahead, "dim")):
        for line in lines[:MOST_ROWS]:
            say(line, style)
        if lines[MOST_ROWS:]:
            say(f"… and {len(lines) - MOST_ROWS:,} more.", style)
    if strict and (failures := verdict.failures()):
        say(f"Adjustments that are due, and in doubt or incomplete: {failures:,}.", "red")
        return False
    return True
