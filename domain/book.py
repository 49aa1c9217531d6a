"""One underlying: facts go in, and the difference that they make comes out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from .facts import Alias, Announcement, Cancellation, Deposit, Dismissal, Fact, Price, Series, Trade
from .finality import Finality, PublishedAdjustment
from .folding import due_finality, fold, is_final
from .outputs import AdjustmentStatus, Status
from .projection.outlook import latest_prices
from .projection.projection import Projection
from .projection.subjects import StatusOf
from .publications import Changes, Section
from .rules.adjustment import Adjustment
from .rules.policy import Policy
from .state.admission import Admission
from .state.lineage import Lineage
from .state.memory import Memory, Window


class Checkpoint(NamedTuple):
    """All that a book must remember. What stands is worked out again from it."""

    memory: Memory
    revisions: Iterable[tuple[Section, int]]


class Book:
    """Call `take` for any number of facts, then `settle`; or `close`, and then `finalise`."""

    def __init__(self, underlying: str, policy: Policy, memory: Memory | None = None) -> None:
        self._memory = memory or Memory()
        self._projection = Projection(underlying, policy, self._memory)
        self._stale = self._projection.stale
        self.adopt(policy)

    def adopt(self, policy: Policy) -> None:
        """The next `settle` restates everything under this policy."""
        self._projection.policy = policy
        self._admission = Admission(self._memory, policy, self._projection.timeline)
        self._stale.everything()

    def take(self, fact: Fact, is_admitted: bool = False) -> None:
        """Stores a fact, ignores a repeat, or raises `Refused` and changes nothing.

        One that the journal shows to have been admitted is not judged again.
        """
        if type(fact) is Trade and self._take_new_trade(fact):
            return
        register = self._memory.register
        if (rival := register.same_revision(fact)) == fact:
            return
        if not is_admitted:
            self._admission.check(fact)
        elif rival is not None:
            register.release(fact.type, fact.identity)  # it had been forgotten by then
        replaced = register.get(fact.type, fact.identity)
        if register.file(fact):
            if replaced is not None:
                self._post(replaced, -1)
            self._post(fact, 1)
        elif isinstance(replaced, Cancellation):
            self._post(replaced, 1)  # it now has something to cancel

    def forget_identity(self, fact: Fact) -> None:
        """What is known under it keeps its effect, but can no longer be revised."""
        self._memory.register.release(fact.type, fact.identity)

    def settle(self) -> Iterator[Changes]:
        return self._projection.refresh() if self._stale else iter(())

    def close(self, day: date) -> Iterator[Changes]:
        """Ends every session up to `day`, and runs what is due."""
        if day > self._memory.window.closed:
            self._memory.window.closed = day
            self._stale.after_window_moved()
        return self.settle()

    def due_finality(self) -> Finality:
        return due_finality(self._projection)

    def pin(self, published: Sequence[PublishedAdjustment]) -> Iterator[Changes]:
        """Has the next `finalise` keep these as they are, rather than as the rules give them."""
        self._projection.timeline.pins = published
        self._stale.after_window_moved()
        return self.settle()

    def finalise(self, finality: Finality) -> Iterator[Changes]:
        """Moves the window on. The book must be settled."""
        fold(self._projection, finality)
        self._projection.timeline.pins = ()
        self._admission.recount()
        return self.settle()

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self._memory, self._projection.published.revisions())

    def resume(self, revisions: Iterable[tuple[Section, int]]) -> Iterator[None]:
        """For a book made from a checkpoint's memory. It pauses often, and publishes nothing."""
        return self._projection.published.resume(revisions, self.settle())

    # Questions. The answers are as of the last `settle`.

    @property
    def window(self) -> Window:
        return replace(self._memory.window)

    def cum_date_of(self, ex_date: date) -> date:
        """The earliest that any venue gives it."""
        policy = self._projection.policy
        return min(policy.rulebook(name, ex_date).cum_date(ex_date) for name in policy.rulebooks)

    def is_final(self, key: Section) -> bool:
        return is_final(self._projection, key)

    def standing(self) -> Iterator[Changes]:
        """All that stands and is not final, as if it were being published for the first time."""
        return self._projection.published.all_standing()

    def revisions_of(self, fact: Fact) -> list[Fact]:
        """What is known under its identity, but for bare cancellations."""
        return self._memory.register.revisions(fact.type, fact.identity)

    def size(self) -> int:
        """The facts and opening positions in memory."""
        openings = sum(len(past.holdings) for past in self._memory.pasts.values())
        return openings + len(self._memory.register)

    def adjustments(self) -> Sequence[Adjustment]:
        """Those that are not final, in date order."""
        return self._projection.timeline.adjustments

    def pending(self) -> list[Adjustment]:
        return [
            each
            for each in self.adjustments()
            if each.status is Status.SCHEDULED or each.holds_up_later_ones
        ]

    def statuses(self) -> Iterator[tuple[date, AdjustmentStatus]]:
        for each in self.adjustments():
            section = Section("adjustment", each.ex_date)
            status = self._projection.published.standing(StatusOf(each.ex_date), section, "")
            if isinstance(status, AdjustmentStatus):
                yield each.ex_date, status

    def lineages_named(self, name: str) -> list[Lineage]:
        """By any id, ISIN or name that they have had."""
        return [
            lineage
            for lineage in self._projection.catalogue.lineages.values()
            if any(name in (*leg.contract.names, leg.contract.name) for leg in lineage.legs)
        ]

    def latest_prices(self, adjustment: Adjustment) -> Iterator[tuple[str | None, Price]]:
        return latest_prices(self._projection, adjustment)

    def next_revision(self, fact: Fact) -> int:
        known = self._memory.register.get(fact.type, fact.identity)
        return known.revision + 1 if known else 1

    def _take_new_trade(self, trade: Trade) -> bool:
        """Nearly all of a day's facts are new trades on a sheet that has some already."""
        id_, day, account, series, _, _, effect, _, cancelled = trade
        memory, projection = self._memory, self._projection
        try:
            sheet = memory.ledger.sheets[series][day]
        except KeyError:
            return False
        if cancelled or day < memory.window.horizon or not (sheet.unposted or sheet.has_trades):
            return False
        if memory.register.latest["trade"].setdefault(id_, trade) is not trade:
            return False
        sheet.unposted.append(trade)
        # Otherwise no output depends on the holding, and an opening trade cannot overdraw it.
        adjusted = day <= projection.timeline.adjusted_through
        if adjusted or effect == "close" or account in projection.overdrawn:
            self._stale.after_movement(series, account)
        return True

    def _post(self, fact: Fact, sign: int) -> None:
        """Gives a fact its effect, or with a sign of -1 takes it away."""
        if isinstance(fact, Series):
            self._admission.count(fact, sign)
        elif isinstance(fact, Deposit):
            self._memory.cover.post(fact, sign)
        elif (
            not isinstance(fact, Announcement | Cancellation | Alias | Dismissal)
            and fact.series is not None
        ):
            sheet = self._memory.ledger.open(fact.series, fact.date)
            (sheet.add if sign > 0 else sheet.remove)(fact)
        self._stale.after_fact(fact)
