"""Whose a ticker is, when one share leaves it and another is renamed to it."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from ..handover import Heirloom
from ..rules.adjustment import Adjustment, Departure


@dataclass(frozen=True, slots=True)
class Newcomers:
    ticker: str
    renamed: frozenset[tuple[str, date]] = frozenset()
    """Each share that takes this ticker, by its old one, with the ex date."""

    def taken_from(self, gone: Departure) -> date:
        """The first day on which the ticker is another share's."""
        return min((day for _, day in self.renamed if day >= gone.ex_date), default=date.max)

    def still_means(self, gone: Departure, day: date, via: Collection[str] = ()) -> bool:
        """Whether a fact is about the share that has gone. It has come `via` these tickers."""
        is_theirs = any(old in via and since >= gone.ex_date for old, since in self.renamed)
        return gone.is_recent(day) and day < self.taken_from(gone) and not is_theirs

    def go_on(self, source: str | None, since: date, gone: Departure) -> bool:
        """Whether contracts that have come leave again. A day has its mergers, then its renames.

        So each move is later than the last, and contracts cannot go round in a circle.
        """
        if since == gone.ex_date:
            return gone.is_rename and (source, since) not in self.renamed
        return since < gone.ex_date

    def are_spared(self, source: str | None, since: date, adjustment: Adjustment) -> bool:
        """A share's last action under a ticker is not that of the one that takes it that day."""
        is_last = adjustment.ends_the_ticker and adjustment.ex_date == since
        return is_last and (source, since) in self.renamed

    def may_repeat(self, gone: Departure | None, source: str, heirloom: Heirloom) -> bool:
        """Whether a series of ours, which leaves by `gone`, may be the heirloom sent again.

        What leaves must not depend on what comes later, if that may be itself, back.
        """
        if gone is None or gone.ex_date > heirloom.since:
            return True
        is_new_here = source != gone.into and self.ticker not in heirloom.path
        is_renamed = (source, heirloom.since) in self.renamed
        return is_new_here and is_renamed and gone.ex_date < heirloom.since
