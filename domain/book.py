"""One underlying: facts go in, and the difference that they make comes out."""

from collections.abc import Iterator
from datetime import date

from .facts import Announcement, Cancellation, Deposit, Fact, Price, Series, Trade
from .folding import fold
from .outputs import AdjustmentStatus
from .projection.projection import Projection
from .publications import Changes, Section
from .rules.rulebook import Policy
from .state.admission import Admission
from .state.memory import Memory


class Book:
    """Call `take` for any number of facts, then `settle`; or `close`, which settles too."""

    def __init__(self, underlying: str, policy: Policy, memory: Memory | None = None) -> None:
        self.memory = memory or Memory()
        self.projection = Projection(underlying, policy, self.memory)
        self.adopt(policy)

    def adopt(self, policy: Policy) -> None:
        """Marks everything stale, so that the next `settle` restates it under this policy."""
        self.projection.policy = policy
        self._admission = Admission(self.memory, policy, self.projection.is_echo)
        stale, memory = self.projection.stale, self.memory
        stale.timeline = True
        stale.series.update(map(str, memory.register.latest["series"]))
        stale.deposit_classes.update(memory.cover.deposits)
        for name, sheets in memory.ledger.sheets.items():
            stale.sheets.update((name, day) for day in sheets)
        for facts in memory.register.latest.values():
            bare = (fact for fact in facts.values() if type(fact) is Cancellation)
            stale.cancellations.update((fact.type, fact.id) for fact in bare)

    def take(self, fact: Fact) -> None:
        """Stores a fact, ignores a repeat, or raises `Refused` and changes nothing."""
        register = self.memory.register
        if register.same_revision(fact) == fact:
            return
        self._admission.check(fact)
        replaced = register.get(fact.type, fact.identity)
        if register.file(fact):
            if replaced is not None:
                self._enter(replaced, -1)
            self._enter(fact, 1)
        elif isinstance(replaced, Cancellation):
            self._enter(replaced, 1)  # it now has something to cancel

    def take_new_trade(self, trade: Trade) -> bool:
        """A short cut for nearly all of a day's facts. If it returns False, use `take`."""
        id_, day, account, series, _, _, effect, _, cancelled = trade
        memory, projection = self.memory, self.projection
        trades = memory.register.latest["trade"]
        try:
            sheet = memory.ledger.sheets[series][day]
        except KeyError:
            return False
        if cancelled or day < memory.window.horizon or not (sheet.unposted or sheet.has_trades):
            return False
        if trades.setdefault(id_, trade) is not trade:
            return False
        sheet.unposted.append(trade)
        # Otherwise no output depends on the holding, and an opening trade cannot overdraw it.
        adjusted = day <= projection.adjusted_through
        if adjusted or effect == "close" or account in projection.overdrawn:
            projection.stale.holdings[series].add(account)
        return True

    def statuses(self) -> Iterator[tuple[date, AdjustmentStatus]]:
        """As last published, for each ex date in the window."""
        for each in self.projection.timeline:
            owner, section = ("status", each.ex_date), Section("adjustment", each.ex_date)
            status = self.projection.published.standing(owner, section, "")
            if isinstance(status, AdjustmentStatus):
                yield each.ex_date, status

    def settle(self) -> Iterator[Changes]:
        return self.projection.refresh() if self.projection.stale else iter(())

    def close(self, day: date) -> Iterator[Changes]:
        """Ends every session up to `day`: runs what is due, then moves the window on."""
        window = self.memory.window
        if day > window.closed:
            window.closed = day
            self.projection.stale.timeline = True
            yield from self.settle()
            final_before = window.final_before
            fold(self.projection)
            if window.final_before > final_before:
                self._admission = Admission(
                    self.memory, self.projection.policy, self.projection.is_echo
                )
        yield from self.settle()

    def _enter(self, fact: Fact, sign: int) -> None:
        """Gives a fact its effect, or with a sign of -1 takes it away, and marks what is stale."""
        stale = self.projection.stale
        if isinstance(fact, Cancellation):
            stale.cancellations.add((fact.type, fact.id))
            stale.timeline |= fact.type == "announcement"
        elif isinstance(fact, Announcement):
            stale.timeline = True
        elif isinstance(fact, Series):
            self._admission.count(fact, sign)
            stale.series.add(fact.id)
        elif isinstance(fact, Deposit):
            self.memory.cover.post(fact, sign)
            stale.depositors.add(fact.account)
            stale.deposit_classes.add(fact.symbol)
        elif fact.series is None:
            stale.timeline |= any(each.cum_date == fact.date for each in self.projection.timeline)
        else:
            sheet = self.memory.ledger.open(fact.series, fact.date)
            (sheet.add if sign > 0 else sheet.remove)(fact)
            stale.sheets.add((fact.series, fact.date))
            if not isinstance(fact, Price):
                stale.holdings[fact.series].add(fact.account)
            elif lineage := self.projection.catalogue.by_name.get(fact.series):
                if fact.date <= self.projection.adjusted_through:
                    stale.series.add(lineage.id)
