"""One underlying: facts go in, and the difference that they make comes out."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from hashlib import sha256
from operator import attrgetter
from typing import NamedTuple

from .facts import (
    LISTING,
    MOVEMENTS,
    Cancellation,
    Deposit,
    Exercise,
    Fact,
    FairValue,
    Identity,
    Movement,
    Position,
    Price,
    Series,
    Statement,
    Trade,
    Transfer,
)
from .finality import Finality, PublishedAdjustment
from .folding import fold
from .handover import Expected, Handover, LegAction, Resending
from .outputs import AdjustmentStatus, Status
from .projection.doubts import of_late_effect, sentences
from .projection.effects import Effect, effect_of
from .projection.handing import as_handovers
from .projection.listings import lists_a_version
from .projection.outlook import latest_prices
from .projection.projection import Projection
from .projection.standing import Held, held_on
from .projection.subjects import StatusOf
from .publications import Changes, Section
from .receiving import receive
from .rules.adjustment import Adjustment
from .rules.policy import Policy
from .state.admission import Admission, too_late
from .state.inheritance import day_of
from .state.lineage import Lineage
from .state.memory import Memory, Window
from .state.refusals import Glimpse
from .state.statements import Statements, When
from .waiting import due_finality

_OnASheet = Position | Exercise | Transfer | Price
_LONGEST_ID = 190
"""With a listing's suffix, it must still be a text that can be stored."""


class Checkpoint(NamedTuple):
    """All that a book must remember. What stands is worked out again from it."""

    memory: Memory
    revisions: Iterable[tuple[Section, int]]


class Book:
    """Call `take` for any number of facts, then `settle`; or `close`, and then `finalise`."""

    def __init__(
        self,
        underlying: str,
        policy: Policy,
        memory: Memory | None = None,
        market: Statements | None = None,
    ) -> None:
        """`market` has the statements for every share. Call `see_statement` when it gains one."""
        self._memory = memory or Memory()
        self._projection = Projection(underlying, policy, self._memory, market or Statements())
        self._stale = self._projection.stale
        self._has_facts = False
        self.adopt(policy)

    def adopt(self, policy: Policy) -> None:
        """The next `settle` restates everything under this policy."""
        self._projection.policy = policy
        self._admission = Admission(
            self._memory,
            policy,
            self._projection.timeline,
            self._projection.families.would_be_a_listing,
        )
        self._stale.everything()

    def take(self, fact: Fact, is_admitted: bool = False) -> None:
        """Stores a fact, ignores a repeat, or raises `Refused` and changes nothing.

        One that the journal shows to have been admitted is not judged again.
        """
        memory = self._memory
        # Inside the window, only a rival could be held against a movement's first revision.
        is_in_time = isinstance(fact, Movement) and fact.date > memory.window.horizon
        if is_in_time and fact.revision == 1 and memory.register.file_first(fact):
            self._post(fact)
        elif not self._judge(fact, is_admitted):
            return
        self._after_taking([fact])

    def take_new_trades(self, trades: Sequence[Trade]) -> int:
        """Does what `take` would for the first so many, maybe none, and says how many."""
        memory = self._memory
        if min(map(attrgetter("date"), trades)) <= memory.window.horizon:
            return 0
        if taken := trades[: memory.register.file_new_trades(trades)]:
            self._post_trades(taken, 1)
            self._after_taking(taken)
        return len(taken)

    def see_statement(self, statement: Statement) -> None:
        self._stale.after_statement(statement)
        day, pasts = statement.date, self._memory.pasts.values()
        if day < self._memory.window.final_before and any(day < each.before for each in pasts):
            self.note_refusal(Glimpse(statement.type, "too_late", None, 1, day, statement.account))

    def note_refusal(self, glimpse: Glimpse) -> None:
        if group := self._memory.refusals.note(glimpse, self._memory.register):
            self._stale.after_refusals([group])

    def receive(self, handover: Handover) -> None:
        receive(handover, self._memory, self._stale)

    def take_outbox(self) -> list[Handover]:
        """What it has had to tell other books since it was last asked."""
        outbox, self._projection.outbox = self._projection.outbox, []
        return outbox

    def resend(self) -> list[Handover]:
        """All that it has to tell. After a rebuild, it cannot know what the others have heard."""
        source, handed = self._projection.underlying, self._projection.handed
        told = [each for some in handed.all_standing() for each in as_handovers(source, some)]
        told.sort(key=lambda each: (isinstance(each.content, Expected), each[:3]))
        targets = sorted(
            {each.target for each in told}
            | self._projection.timeline.names.once_related_shares
            | {source for source, _ in self._memory.inheritance.of(LegAction)}
        )
        start, end = (
            [Handover(source, to, (), Resending(done, self.window.final_before)) for to in targets]
            for done in (False, True)
        )
        return [*start, *told, *end]

    def forget_identity(self, fact: Fact) -> None:
        """What is known under it keeps its effect, but can no longer be revised."""
        self._memory.register.release(fact.type, fact.identity)

    def settle(self) -> Iterator[Changes]:
        return self._projection.refresh() if self._stale else iter(())

    def close(self, day: date) -> Iterator[Changes]:
        """Ends every session up to `day`, and runs what is due."""
        if day > self._memory.window.closed:
            self._memory.window.closed = day
            self._stale.after_close(day)
        return self.settle()

    def due_finality(self) -> Finality:
        return due_finality(self._projection)

    def pin(self, published: Sequence[PublishedAdjustment]) -> Iterator[Changes]:
        """Has the next `finalise` keep these as they are, rather than as the rules give them."""
        self._projection.timeline.pins = published
        self._stale.after_pinning()
        return self.settle()

    def finalise(self, finality: Finality) -> Iterator[Changes]:
        """Moves the window on. The book must be settled."""
        if fold(self._projection, finality):
            self._admission.recount()
        self._projection.timeline.pins = ()
        return self.settle()

    def doubt_if_it_counts(self, name: str, day: date) -> None:
        """For a day that is about to be final, whose facts were said to have no effect."""
        sheet, effect = self._memory.ledger.get(name, day), self.effect_of(name, day, None)
        if sheet and sheet.has_movements and effect and not effect.why_none:
            expiry = self._projection.catalogue.lineages[effect.series[0]].first.expiry
            self._memory.history.doubts.append(doubt := of_late_effect(name, day, expiry))
            self._stale.after_doubts(self._projection.doubts.keep(doubt))

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self._memory, self._projection.published.revisions())

    def resume(self, revisions: Iterable[tuple[Section, int]]) -> Iterator[None]:
        """For a book made from a checkpoint's memory. It pauses often, and publishes nothing."""
        yield from self._projection.published.resume(revisions, self.settle())
        self.take_outbox()

    # Questions. The answers are as of the last `settle`.

    @property
    def window(self) -> Window:
        window = self._memory.window
        return Window(window.closed, window.horizon, window.final_before)

    def delta_pay_date(self, venue: str | None, pay_date: date) -> date:
        closed = self._memory.window.closed
        calendar = self._projection.policy.rulebook(venue, pay_date).payment_calendar
        return pay_date if pay_date > closed else calendar.shift(closed, 1)

    def is_final(self, key: Section) -> bool:
        return self._projection.is_final(key)

    def standing(self) -> Iterator[Changes]:
        """All that stands and is not final, as if it were being published for the first time."""
        return self._projection.published.all_standing()

    def facts(self, type_: str) -> Mapping[Identity, Fact]:
        """The highest revision of each that it remembers."""
        return self._memory.register.of_type(type_)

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
            section = Section("adjustment", each.ex_date, each.key_part)
            status = self._projection.published.standing(StatusOf(each.ex_date), section, "")
            if isinstance(status, AdjustmentStatus):
                yield each.ex_date, status

    def stands(self, what: Fact | Handover) -> bool | None:
        """Whether it is the revision that counts. None if the book has forgotten it."""
        if isinstance(what, Handover):
            known = self._memory.inheritance.of(type(what.content)).get((what.source, what.key))
            day = day_of(what.content) if what.content else None
            is_final = day is not None and day < self._memory.inheritance.folded.get(
                what.source, date.min
            )
            return None if is_final else known == what.content
        if what not in self.revisions_of(what):
            return None
        return self._memory.register.get(what.type, what.identity) == what

    def effect_of(self, name: str, day: date, fact: Movement | None) -> Effect | None:
        return effect_of(self._projection, name, day, fact)

    def held_on(self, day: date, accounts: Collection[str] | None = None) -> Iterator[Held]:
        """At the end of a day that is not before `window.final_before`."""
        return held_on(self._projection, day, accounts)

    def rejected_actions(self) -> tuple[str, ...]:
        """Doubts about announcements that would be due. No adjustment may show them."""
        doubts = self._projection.doubts.on(self._memory.window.closed)
        rejected = (each for each in doubts if each.cause[:2] == ("rejected", "announcement"))
        return sentences((), rejected, self._projection.is_dismissed)

    def doubts_on(self, day: date) -> tuple[str, ...]:
        """What could make those holdings wrong, besides the doubts of its adjustments."""
        return sentences((), self._projection.doubts.on(day), self._projection.is_dismissed)

    def statements_on(self, lineage: Lineage, account: str) -> Iterator[When]:
        for when, accounts in self._projection.statements_on(lineage).items():
            if any(None in each or account in each for each in accounts):
                yield when

    def lineages_named(self, name: str) -> list[Lineage]:
        """By any id, ISIN or name that they have had."""
        return self._projection.catalogue.ever_named(name)

    def latest_prices(self, adjustment: Adjustment) -> Iterator[tuple[str | None, Price]]:
        return latest_prices(self._projection, adjustment)

    def next_revision(self, fact: Fact) -> int:
        known = self._memory.register.get(fact.type, fact.identity)
        return known.revision + 1 if known else 1

    def _check_not_final(self, fact: Fact) -> None:
        """What its date alone does not show."""
        memory, catalogue = self._memory, self._projection.catalogue
        if isinstance(fact, FairValue):
            pasts = [memory.pasts.get(each.id) for each in catalogue.ever_named(fact.series)]
            if pasts and all(past and past.closed_on for past in pasts):
                raise too_late(fact, "its close-out is final.")
        elif isinstance(fact, Position) and fact.date == memory.window.final_before:
            if fact.as_of == "start" and catalogue.eve_of(fact.series, fact.date):
                raise too_late(fact, "under that name it is of a cum close that is final.")

    def _judge(self, fact: Fact, is_admitted: bool) -> bool:
        """Returns whether it was stored as it is."""
        register = self._memory.register
        rival = register.same_revision(fact)
        if isinstance(fact, Series) and isinstance(rival, Series) and rival != fact:
            if self._lists_the_same(rival, fact, is_admitted):
                self._take_listing(rival, fact)
                return False
        if rival == fact:
            if fact.type in MOVEMENTS and self._memory.refusals.groups:
                self._stale.after_refusals(self._memory.refusals.forgive(fact))
            return False
        if not is_admitted:
            self._admission.check(fact)
            self._check_not_final(fact)
        elif rival is not None:
            register.release(fact.type, fact.identity)  # it had been forgotten by then
        replaced = register.get(fact.type, fact.identity)
        if register.file(fact):
            if replaced is not None:
                self._post(replaced, -1)
            self._post(fact)
        elif isinstance(replaced, Cancellation | Series):
            self._stale.after_fact(replaced)  # it may now have something to cancel, or to list
        if fact.revision > 1 or replaced is not None:
            self._stale.after_revision()
        if fact.type == "announcement":
            self._stale.after_fact(fact)  # even an old revision's ex date may be in a series' id
        return True

    def _lists_the_same(self, known: Series, other: Series, is_admitted: bool) -> bool:
        """Where a series keeps its id, the exchange's next list gives it with other terms."""
        if (known.kind, known.expiry) != (other.kind, other.expiry) or len(known.id) > _LONGEST_ID:
            return False
        if known.cancelled or other.cancelled:
            return False
        if is_admitted or known.version != other.version:
            return True
        lineage = self._projection.catalogue.lineages.get(known.id)
        is_restated = (known.lot, known.strike) != (other.lot, other.strike)
        return bool(lineage and is_restated and lists_a_version(other, lineage.legs))

    def _take_listing(self, known: Series, other: Series) -> None:
        if other.version < known.version:
            self._post(known, -1)
            self._memory.register.swap(known, other)
            self._post(other)
            other = known
        digest = sha256(f"{other.version} {other.lot} {other.strike}".encode()).hexdigest()[:8]
        listing = replace(other, id=f"{other.id}{LISTING}{digest}")
        if self._memory.register.get("series", listing.id) is None:
            self.take(listing, is_admitted=True)

    def _after_taking(self, facts: Iterable[Fact]) -> None:
        refusals = self._memory.refusals
        for fact in facts if refusals.groups else ():
            self._stale.after_refusals(refusals.replace_with(fact))
        if not self._has_facts:
            self._has_facts = True
            self._stale.after_first_fact()

    def _post_trades(self, trades: Sequence[Trade], sign: int) -> None:
        self._stale.after_trades(trades, sign, self._memory.ledger.post_trades(trades, sign))

    def _post(self, fact: Fact, sign: int = 1) -> None:
        """Gives a fact its effect, or with a sign of -1 takes it away."""
        if type(fact) is Trade:
            self._post_trades(() if fact.cancelled else (fact,), sign)
            return
        if isinstance(fact, _OnASheet):
            is_news = self._memory.ledger.open(fact.series or "", fact.date).post(fact, sign)
            self._stale.after_posting(fact, sign, is_news)
            return
        if isinstance(fact, Series):
            self._admission.count(fact, sign)
        elif isinstance(fact, Statement) and sign > 0:
            self._memory.statements.file(fact)
            self._stale.after_statement(fact)
        elif isinstance(fact, Deposit):
            self._memory.cover.post(fact, sign)
        self._stale.after_fact(fact)
