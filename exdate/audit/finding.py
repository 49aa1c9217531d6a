"""The books that must be replayed to explain a series, from a search of the journal's bytes."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ..domain.facts import LISTING
from ..domain.handover import VIA, is_registry
from ..schemas.entries import Entry
from ..schemas.journal import skim
from ..streams.history.portions import journalled_handover, subject_at
from ..streams.history.searching import line_may_spell, plain_start, spelling
from ..streams.history.stored import Stored

_GIVE_NAMES = ("series", "alias", "announcement", "handover")
_ONLY_MOVEMENTS = re.compile(rb'"only_movements":(\w+)')
_MADE_OF_TERMS = re.compile(r"^(call|put|future) \d{4}-|\d{6}[CP]\d{8}")
"""A description, or an OSI symbol."""
_ADDED_BY_A_BOOK = re.compile(rf"[@{VIA}{LISTING}].*|(V\d+|[A-Z])$")
"""An ex date, an old ticker, a listing's digest, or the suffix of an adjusted name."""


def books_behind(stored: Stored, series: str, underlying: str | None) -> set[str] | None:
    """Those that may know the series, and all that have told them anything. None for every book."""
    if underlying is None and _MADE_OF_TERMS.search(series):
        return None
    stem = None if underlying else plain_start(_ADDED_BY_A_BOOK.sub("", series))

    def is_wanted(line: bytes) -> bool:
        decisions = line[: line.find(b'"batches":[')]  # they come before the records
        if b'"delivered":{"' in decisions:
            return True
        names_nothing = set(_ONLY_MOVEMENTS.findall(decisions)) == {b"true"}
        return stem is not None and not names_nothing and line_may_spell(line, stem)

    found, sources = {underlying} if underlying else set(), defaultdict[str, set[str]](set)
    for entry in skim(stored.journal(), is_wanted):
        for handover in map(journalled_handover, _delivered(entry)):
            sources[handover.target].add(handover.source)
        if stem is not None:
            found.update(name for name in _naming(entry, stem) if not is_registry(name))
    while more := {source for name in found for source in sources[name]} - found:
        found |= more
    return found


def _delivered(entry: Entry) -> list[bytes]:
    by_place = (decided.delivered for decided in entry.decisions or ())
    return [record for each in by_place for records in each.values() for record in records]


def _naming(entry: Entry, stem: bytes) -> Iterator[str]:
    delivered = _delivered(entry)
    yield from (journalled_handover(delivered[at]).target for at in spelling(delivered, [stem]))
    for number, batch in enumerate(entry.inputs.batches):
        refused = entry.decisions[number].refused if entry.decisions else {}
        for index in spelling(batch.records, [stem]) - refused.keys():
            underlying, type_ = subject_at(batch, index)
            if underlying and type_ in _GIVE_NAMES:
                yield underlying
