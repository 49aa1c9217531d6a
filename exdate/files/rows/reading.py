"""All the tables of one command: each is read once, and kept on disk until all are known."""

import pickle
import re
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

import orjson

from ...schemas.batches import Note
from ..json_records import Record
from ..tables.table import Table
from .changes import Habits
from .drafts import Draft, Drafter
from .entries import Entry, Key
from .events import as_record
from .histories import Place, is_later
from .identities import Identities
from .kept import Kept
from .listings import Listings
from .statements import Statements

_DRAFTS_AT_ONCE = 500
_TAKES_AWAY = re.compile(rb'"effect":"close"|"type":"(exercise|assignment)"').search


class Reading:
    def __init__(self, listings: Listings, kept: Kept) -> None:
        self._listings, self._kept = listings, kept
        self.drafters: list[Drafter] = []
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 - lives as we do
        self._offsets: list[list[int]] = []
        self._bad_lines: list[set[int]] = []
        self._habits: list[Habits] = []
        self._files: list[range] = []
        # Hashes, to save memory: a false match only has a row looked at again.
        self._seen: set[int] = set()
        self._entangled: set[int] = set()
        """The keys of rows that other rows, or the books, may have a bearing on."""
        self._seekers: dict[tuple[str, ...], Entry] = {}

    def add(self, tables: list[Table]) -> list[Iterator[Record]]:
        """One file's. Its records are ready after `settle`."""
        self._files.append(range(len(self.drafters), len(self.drafters) + len(tables)))
        for table in tables:
            self._draft(Drafter(table, self._listings))
        return [self._records(number) for number in self._files[-1]]

    def settle(self) -> None:
        self._identities = Identities(self._groups(), self._habits, self._kept)
        for found in self._identities.of_rows, self._identities.of_originals:
            for (number, line), identity in found.items():
                if identity.note and not identity.problem:
                    self.drafters[number].notes.add(line, identity.note)
        spoiled = (
            self.drafters[number].table.name
            for numbers in self._files
            if any(self.drafters[number].has_positions for number in numbers)
            for number in numbers
            if self._bad_lines[number]
        )
        self._statements = Statements(self.drafters, self._kept, next(spoiled, None))
        for drafter in self.drafters:
            for note in drafter.notes:
                drafter.table.dialect.warn(note)

    def _groups(self) -> dict[Key, list[tuple[Place, Entry]]]:
        groups = defaultdict[Key, list[tuple[Place, Entry]]](list)
        for _, entry in self._entries() if self._seekers else ():
            if entry.terms in self._seekers:
                self._entangled.add(hash(entry.key))
        for seeker in self._seekers.values():
            for key in self._kept.keys_like(seeker):
                groups[key] = []
                self._entangled.add(hash(key))
        for place, entry in self._entries() if self._entangled else ():
            for each in entry, entry.link:
                if each and hash(each.key) in self._entangled:
                    groups[each.key].append((place, each))
        return groups

    def _entries(self) -> Iterator[tuple[Place, Entry]]:
        for number in range(len(self.drafters)):
            yield from (((number, d.line), d.entry) for d in self._drafts(number) if d.entry)

    def _draft(self, drafter: Drafter) -> None:
        drafts, offsets, bad = drafter.drafts(), [], set()
        habits, previous = Habits(drafter.table.name, drafter.entries.are_of_orders), None
        signed: dict[Any, list[int]] = defaultdict(list)
        while some := list(islice(drafts, _DRAFTS_AT_ONCE)):
            offsets.append(self._spool.seek(0, 2))
            pickle.dump(
                [(*each[:3], each[3] and tuple(each[3]), each[4]) for each in some], self._spool
            )
            for line, _, problem, entry, sign in some:
                if problem:
                    bad.add(line)
                if sign:
                    signed[sign].append(line)
                if entry:
                    self._see(entry)
                if entry and entry.role == "stands":
                    habits.rises |= is_later(entry, previous or entry)
                    habits.falls |= is_later(previous or entry, entry)
                    previous = entry
        bad.update(
            at for sign in signed if drafter.quantities.odd_sign(sign) for at in signed[sign]
        )
        bad.update(line for line, holding in drafter.holdings.in_lots.items() if holding.problem)
        self.drafters.append(drafter)
        self._offsets.append(offsets)
        self._bad_lines.append(bad)
        self._habits.append(habits)

    def _see(self, entry: Entry) -> None:
        key = entry.key
        if hash(key) in self._seen or entry.role != "stands" or self._kept.has(key):
            self._entangled.add(hash(key))
        self._seen.add(hash(key))
        if entry.other_id:
            self._entangled.update((hash(key), hash((*key[:2], entry.other_id))))
        if entry.seeks_by_terms:
            self._seekers[entry.terms] = entry

    def _drafts(self, number: int) -> Iterator[Draft]:
        for offset in self._offsets[number]:
            self._spool.seek(offset)
            for line, record, problem, entry, sign in pickle.load(self._spool):
                yield Draft(line, record, problem, entry and Entry._make(entry), sign)

    def _records(self, number: int) -> Iterator[Record]:
        drafter, has_waited = self.drafters[number], False
        # In a table that is not oldest first, a close may be above the trade that it closes.
        may_wait = self._habits[number].direction < 1 and not drafter.types["session_close"]
        for draft in self._drafts(number):
            if may_wait and _TAKES_AWAY(draft.record):
                has_waited = True
            else:
                yield from self._settled(number, draft)
        for draft in self._drafts(number) if has_waited else ():
            if _TAKES_AWAY(draft.record):
                yield from self._settled(number, draft)
        for event in self._statements.events.get(number, ()):
            yield drafter.table.header.line, as_record(event), None

    def _settled(self, number: int, draft: Draft) -> Iterator[Record]:
        drafter, bad = self.drafters[number], self._bad_lines[number]
        line, record, problem, entry, sign = draft
        changes: dict[str, Any] = {}
        if sign and line in bad:
            problem = problem or drafter.quantities.odd_sign(sign)
        if identity := self._identities.of_rows.get((number, line)):
            original = self._identities.of_originals.get((number, line))
            problem = problem or identity.problem or (original.problem if original else "")
            if entry and original and original.revision and not problem:
                event = {"type": entry.type, "underlying": entry.underlying, "id": original.id}
                cancellation = event | {"revision": original.revision, "cancelled": True}
                yield line, as_record(cancellation), None
            if identity.revision is None and not problem:
                return
            changes = {"id": identity.id, "revision": identity.revision}
        if (holding := drafter.holdings.in_lots.get(line)) and not problem:
            if line != holding.lines[0]:
                return
            changes = dict(zip(("long", "short"), holding.size, strict=True))
            problem = holding.problem
            if not problem and (unread := bad.intersection(holding.lines)):
                problem = f"part of this holding is in line {min(unread)}, which is rejected"
        if revision := self._statements.revisions.get((number, line)):
            changes["revision"] = revision
        if changes.get("revision") == 1:
            del changes["revision"]
        if changes:
            record = as_record(orjson.loads(record) | changes)
        yield line, record, Note(problem=f"Invalid row: {problem}.") if problem else None
