"""All the tables of one command: each is read once, and kept on disk until all are known."""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

import orjson

from ...schemas.batches import Note
from ...schemas.complaints import quoted
from ..json_records import Record
from ..tables.table import Table
from .drafts import Draft, Drafter
from .events import as_record
from .identities import Entry, Identity, Place, identities
from .listings import Listings

_DRAFTS_AT_ONCE = 500


class Reading:
    def __init__(self, listings: Listings) -> None:
        self._listings = listings
        self.drafters: list[Drafter] = []
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 - lives as we do
        self._offsets: list[list[int]] = []
        self._bad_lines: list[set[int]] = []
        self._identities: dict[Place, Identity] = {}
        # Hashes, to save memory: a false match only has a row looked at again.
        self._shared: set[int] = set()
        self._days: dict[int, int] = {}
        self._reused: dict[int, tuple[Drafter, int]] = {}

    def add(self, tables: list[Table]) -> list[Iterator[Record]]:
        """One file's. Its records are ready after `settle`."""
        numbers = range(len(self.drafters), len(self.drafters) + len(tables))
        for table in tables:
            self._draft(Drafter(table, self._listings))
        return [self._records(number, numbers) for number in numbers]

    def settle(self) -> None:
        groups = defaultdict[object, list[tuple[Place, Entry]]](list)
        for number in range(len(self.drafters)) if self._shared else ():
            for line, _, _, entry, _ in self._drafts(number):
                if entry and hash(entry.key) in self._shared:
                    groups[entry.key].append(((number, line), entry))
        self._identities = identities(groups.values())
        for (number, line), entry in (each for group in groups.values() for each in group):
            if entry.id and self._identities[number, line].id != entry.id:
                said = "a fact of its own, though another row has its id (see --id)"
                if entry.is_cancelled:
                    said = "of the rows with its id, it cancels only one that is equal to it"
                self.drafters[number].notes.add(line, said)
        for key in self._reused.keys() - self._shared:
            drafter, line = self._reused[key]
            drafter.notes.add(
                line,
                "an earlier file has this id on another day or account, which is a conflict. If "
                "ids start again, give --id for each column that tells trades apart",
            )
        for drafter in self.drafters:
            for note in drafter.notes:
                drafter.table.dialect.warn(note)

    def _draft(self, drafter: Drafter) -> None:
        drafts, offsets, bad, seen = drafter.drafts(), [], set(), set()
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
                if entry and (key := hash(entry.key)) in seen:
                    self._shared.add(key)
                elif entry:
                    seen.add(key)
                    if entry.id and entry.role == "stands":
                        day = hash((entry.day, entry.account))
                        if self._days.setdefault(key, day) != day:
                            self._reused[key] = drafter, line
        bad.update(
            at for sign in signed if drafter.quantities.odd_sign(sign) for at in signed[sign]
        )
        self.drafters.append(drafter)
        self._offsets.append(offsets)
        self._bad_lines.append(bad)

    def _drafts(self, number: int) -> Iterator[Draft]:
        for offset in self._offsets[number]:
            self._spool.seek(offset)
            for line, record, problem, entry, sign in pickle.load(self._spool):
                yield Draft(line, record, problem, entry and Entry._make(entry), sign)

    def _records(self, number: int, of_file: range) -> Iterator[Record]:
        drafter, bad = self.drafters[number], self._bad_lines[number]
        for line, record, problem, _, sign in self._drafts(number):
            changes: dict[str, Any] = {}
            if sign and line in bad:
                problem = problem or drafter.quantities.odd_sign(sign)
            if identity := self._identities.get((number, line)):
                changes, problem = {"id": identity.id}, problem or identity.problem
                changes |= {"revision": identity.revision} if identity.revision > 1 else {}
            if (holding := drafter.holdings.in_lots.get(line)) and not problem:
                if line != holding.lines[0]:
                    continue
                changes = {"long": holding.long, "short": holding.short}
                if unread := bad.intersection(holding.lines):
                    problem = f"part of this holding is in line {min(unread)}, which is rejected"
            if changes:
                record = as_record(orjson.loads(record) | changes)
            yield line, record, Note(problem=f"Invalid row: {problem}.") if problem else None
        if drafter.table.dialect.statement and drafter.has_positions:
            yield from self._statements(drafter, any(self._bad_lines[each] for each in of_file))

    def _statements(self, drafter: Drafter, has_bad_rows: bool) -> Iterator[Record]:
        table = drafter.table
        events = [] if has_bad_rows else [*drafter.holdings.statements(drafter.moment)]
        if has_bad_rows:
            said = "no statement is made, since a rejected row could be a holding"
        elif not events:
            said = "no statement is made, since there is no row. Give --set date= and account="
        elif table.dialect.statement == "all":
            said = "every holding that is not in it is zero, in every account"
        else:
            accounts = list(dict.fromkeys(quoted(each["account"]) for each in events))
            named = ", ".join(accounts) if len(accounts) <= 3 else f"its {len(accounts):,} accounts"
            said = (
                f"every other holding of {named} is zero. An account with no row keeps what it "
                "had, unless you give --all-accounts"
            )
        table.dialect.warn(f"{table.name}: {said}.")
        return ((table.header.line, as_record(event), None) for event in events)
