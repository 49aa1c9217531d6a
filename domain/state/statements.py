"""The moments at which the positions are known to be complete."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from ..facts import Moment, Statement

When = tuple[date, Moment]


class Statements:
    """One share's, or the whole market's, which all the books of a partition read."""

    def __init__(self, known: Iterable[Statement] = ()) -> None:
        self._known: defaultdict[When, dict[str | None, Statement]] = defaultdict(dict)
        self.standing: dict[When, set[str | None]] = {}
        """The accounts of those that are not cancelled. None is all of them."""
        for each in known:
            self.file(each)

    def __iter__(self) -> Iterator[Statement]:
        return (each for by_account in self._known.values() for each in by_account.values())

    def rival(self, statement: Statement) -> Statement | None:
        return self._known.get((statement.date, statement.as_of), {}).get(statement.account)

    def file(self, statement: Statement) -> bool:
        """Whether it now counts."""
        if (known := self.rival(statement)) and known.revision >= statement.revision:
            return False
        when = statement.date, statement.as_of
        self._known[when][statement.account] = statement
        accounts = self.standing.setdefault(when, set())
        (accounts.discard if statement.cancelled else accounts.add)(statement.account)
        if not accounts:
            del self.standing[when]
        return True

    def beside(self, market: "Statements") -> Iterator[tuple[When, set[str | None]]]:
        """A share's own and the market's, but for those that it has cancelled."""
        yield from self.standing.items()
        for when, accounts in market.standing.items():
            own = (each for each in self._known.get(when, {}).values() if each.cancelled)
            rivals = ((each, market.rival(each) or each) for each in own)
            undone = {ours.account for ours, theirs in rivals if ours.revision > theirs.revision}
            yield when, accounts - undone if undone else accounts

    def forget(self, before: date) -> None:
        """Of the earlier days, only each account's last can still matter, and cancellations."""
        known, last = sorted(self, key=_in_time), dict[str | None, Statement]()
        for each in (each for each in known if each.date < before and not each.cancelled):
            last = {} if each.account is None else last
            last[each.account] = each
        self._known, self.standing = defaultdict(dict), {}
        for each in [
            *last.values(),
            *(each for each in known if each.date >= before or each.cancelled),
        ]:
            self.file(each)


def _in_time(statement: Statement) -> tuple[date, bool, str]:
    return statement.date, statement.as_of == "end", statement.account or ""
