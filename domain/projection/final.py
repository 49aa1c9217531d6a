"""Which outputs no fact can change any more."""

from datetime import date

from ..publications import Section
from ..rules.policy import Policy
from ..state.memory import Memory
from .strays import SHEET_REASONS

_OF_A_SERIES = ("overdrawn", "listing_mismatch", "listing_assumed", "late_name", "late_handover")


def is_final(memory: Memory, policy: Policy, section: Section) -> bool:
    before = memory.window.final_before
    if section.ex_date is not None:
        return section.ex_date <= before
    match section.about:
        case (reason, id_, expiry, _, *_) | (("overdrawn" as reason), id_, expiry) if (
            reason in _OF_A_SERIES
        ):
            expired = date.fromisoformat(expiry)
            gone = expired < before and memory.register.get("series", id_) is None
            return gone and expired < policy.oldest_undelivered(before)
        case (reason, name, day, *_) if reason in SHEET_REASONS:
            dated = date.fromisoformat(day)
            return dated < before and memory.ledger.get(name, dated) is None
    return False
