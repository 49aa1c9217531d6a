"""What a command's complete files state, and what they correct in the books."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

from ...errors import UsageError
from ...schemas.complaints import quoted
from .drafts import Drafter
from .holdings import Held
from .kept import Kept

Event = dict[str, Any]


class Statements:
    def __init__(self, drafters: Sequence[Drafter], kept: Kept, spoiled_by: str | None) -> None:
        """`spoiled_by` names a table with a rejected row that could be a holding.

        Raises `UsageError` if two tables seem to be versions of one statement.
        """
        self._drafters, self._kept = drafters, kept
        self.events = defaultdict[int, list[Event]](list)
        """By table: its statements, and the cancellations of what it has dropped."""
        self.revisions: dict[tuple[int, int], int] = {}
        """By table and line, of the holdings that the books have too."""
        self._stated_by = defaultdict[tuple[Any, ...], list[int]](list)
        for number, drafter in enumerate(drafters):
            if drafter.table.dialect.statement and drafter.has_positions:
                said = (
                    f"no statement is made, since a rejected row of {spoiled_by} could be a holding"
                )
                said = said if spoiled_by else self._state(number, drafter)
                drafter.table.dialect.warn(f"{drafter.table.name}: {said}.")
        if self._stated_by:
            self._refuse_versions()
            self._correct_books()

    def _state(self, number: int, drafter: Drafter) -> str:
        events = self.events[number] = [*drafter.holdings.statements(drafter.moment)]
        for each in events:
            scope = map(each.get, ("date", "as_of", "account", "underlying"))
            self._stated_by[*scope].append(number)
        if not events and drafter.skipped:
            return "no statement is made, since the profile skips every row"
        if not events:
            return (
                "no statement is made, since there is no row. If the account holds nothing, give "
                "--set date= and account="
            )
        said = "every holding that is not in it is zero, in every account"
        if drafter.table.dialect.statement != "all":
            accounts = list(dict.fromkeys(quoted(each["account"]) for each in events))
            named = ", ".join(accounts) if len(accounts) <= 3 else f"its {len(accounts):,} accounts"
            said = (
                f"every other holding of {named} is zero. An account with no row keeps what it "
                "had, unless you give --all-accounts"
            )
        if not self._kept.is_known:
            said += (
                ". A position that was sent before for the same moment stays, until it is sent as "
                "0 with a higher revision"
            )
        return said

    def _tables_for(self, held: Held) -> list[int]:
        scopes = product([held.date], [held.as_of], (held.account, None), (held.underlying, None))
        return [number for scope in scopes for number in self._stated_by.get(scope, ())]

    def _refuse_versions(self) -> None:
        """Tables with no holding in common are parts of one statement."""
        for pair in combinations(self.events, 2):
            one, other = (self._drafters[number] for number in pair)
            common = one.holdings.all.keys() & other.holdings.all.keys()
            moments = {(each.date, each.as_of) for each in common}
            for held in one.holdings.all.keys() ^ other.holdings.all.keys() if common else ():
                if (held.date, held.as_of) in moments and {*pair} <= {*self._tables_for(held)}:
                    if held.revision is None:
                        raise UsageError(
                            f"{one.table.name} and {other.table.name} are both complete for "
                            f"{held.date}, but only one has {quoted(str(held.series))} for "
                            f"{quoted(str(held.account))}. Give only the one that is right."
                        )

    def _correct_books(self) -> None:
        tables = [each.holdings.all for each in self._drafters]
        revised = {held[:5] for table in tables for held in table if held.revision}
        for underlying, known in self._kept.positions():
            as_of = "end" if known.as_of == "end" else None
            held = Held(underlying, known.date, as_of, known.account, known.series)
            if not (stating := self._tables_for(held)) or held[:5] in revised:
                continue
            rows = [(number, each[held]) for number, each in enumerate(tables) if held in each]
            for number, holding in rows:
                differs = known.cancelled or holding.size != (known.long, known.short)
                self.revisions[number, holding.lines[0]] = known.revision + differs
                if differs:
                    said = "it corrects what the books have for the same moment"
                    self._drafters[number].notes.add(holding.lines[0], said)
            if not rows and not known.cancelled:
                event = {"type": "position", **held._asdict(), "revision": known.revision + 1}
                event |= {"as_of": known.as_of, "cancelled": True}
                self.events[stating[0]].insert(0, event)
                drafter = self._drafters[stating[0]]
                said = f"{quoted(known.series)} of {quoted(known.account)} is no longer in the file"
                drafter.notes.add(
                    drafter.table.header.line, f"{said}, so it is taken off the books"
                )
