"""The classes that an adjustment makes, gathered from its series as they come and go."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from ..facts import is_isin
from ..outputs import ClassDefined, ClassesAffected
from ..publications import Section, Wanted
from ..rules.adjustment import Adjustment
from ..rules.deliverable import has_fraction
from ..rules.rounding import Figure, figure
from ..rules.step import Step

Share = Literal["ex", "adjusted", "cum"]


class Vote(NamedTuple):
    """What one series says of a class. If they disagree, the greatest vote counts."""

    is_standard: bool
    listed: date
    lot: Figure
    class_group: str
    product_group: str


class ClassCensus:
    """Kept as running counts, so that one series more or less costs the same in any book."""

    def __init__(self) -> None:
        self._votes: defaultdict[tuple[str, Share], Counter[Vote]] = defaultdict(Counter)
        self._renamed: Counter[tuple[str, str]] = Counter()
        self._suspended: Counter[str] = Counter()
        self._trading: Counter[str] = Counter()
        self.series = 0
        self.unpriced = 0
        """The series that it leaves with a fraction of a share, which awaits its price."""
        self.strikes: Counter[Decimal] = Counter()
        self._unnamed: defaultdict[str, set[str]] = defaultdict(set)
        """The series that name no venue, by the start of their ISINs, or by nothing."""

    def count(self, first_id: str, step: Step, sign: int) -> None:
        self.series += sign
        for key, vote in _votes(step):
            self._votes[key][vote] += sign
            if not self._votes[key][vote]:
                del self._votes[key][vote]
        if step.after is not None:
            self._renamed[step.before.symbol, step.after.symbol] += sign
        is_of_one_share = not step.before.basket and step.before.strike != step.rulebook.lepo_strike
        if step.before.strike and is_of_one_share:
            self.strikes[step.before.strike] += sign
            if not self.strikes[step.before.strike]:
                del self.strikes[step.before.strike]
        if step.before.rulebook is None:
            unnamed = self._unnamed[step.first_name[:2] if is_isin(step.first_name) else ""]
            (unnamed.add if sign > 0 else unnamed.discard)(first_id)
        if step.after is not None and step.after.basket != step.before.basket:
            self.unpriced += sign * has_fraction(step.after.basket)
        self._suspended[step.before.symbol] += sign * step.suspends_exercise
        self._trading[step.before.symbol] += sign * step.takes_effect

    def of_doubtful_venue(self, adjustment: Adjustment, known_prefixes: set[str]) -> str | None:
        """One of the series that name no venue, and may not be of this one."""
        own = set(adjustment.rulebook.isin_prefixes)
        present = {prefix for prefix, ids in self._unnamed.items() if ids}
        if adjustment.rivals and not adjustment.is_general:
            doubtful = present - own
        else:
            is_open = adjustment.is_general or present & own
            doubtful = present & known_prefixes - own if is_open else set()
        return min((min(self._unnamed[prefix]) for prefix in doubtful), default=None)

    def lots_in(self, symbol: str) -> set[Figure]:
        return {vote.lot for vote in self._votes.get((symbol, "adjusted"), ())}

    def renames(self) -> dict[str, str]:
        """Each class that moves, and the class that it becomes."""
        return dict(sorted(+self._renamed))

    def standard_lots(
        self, adjustment: Adjustment, before: Mapping[str, Decimal | None]
    ) -> dict[str, Decimal | None]:
        """The lot of newly listed series from the ex date on; None while it is not known."""
        lots = dict(before)
        for (symbol, share), votes in self._votes.items():
            if share == "ex" and votes:
                if (announced := adjustment.standard_lot) is not None:
                    lots[symbol] = None if announced == "pending" else announced
                elif (vote := max(votes)).is_standard:
                    lots[symbol] = vote.lot
        return lots

    def outputs(self, adjustment: Adjustment, standard: Mapping[str, Decimal | None]) -> Wanted:
        wanted: Wanted = {}
        ex_date, cum_date = adjustment.ex_date, adjustment.cum_date
        part, venue = adjustment.key_part, adjustment.rulebook_name
        for (symbol, share), votes in self._votes.items():
            if votes:
                lot = standard.get(symbol) if share == "ex" else max(votes).lot
                definition = _define(symbol, share, lot, max(votes), adjustment)
                wanted[Section("class_defined", ex_date, (symbol, share, *part))] = {"": definition}
        if (adjustment.restates or adjustment.legs) and adjustment.rulebook.suspends_exercise:
            suspended = ClassesAffected(cum_date, tuple(sorted(+self._suspended)), venue)
            wanted[Section("exercise_suspended", ex_date, part)] = {"": suspended}
        if adjustment.restates_now:
            cancelled = ClassesAffected(cum_date, tuple(sorted(+self._trading)), venue)
            wanted[Section("orders_cancelled", ex_date, part)] = {"": cancelled}
        return wanted


def _votes(step: Step) -> Iterator[tuple[tuple[str, Share], Vote]]:
    old, new, rulebook = step.before, step.after, step.rulebook
    if not (step.takes_effect or step.cum) or (step.outcome.closes and not step.cum):
        return
    groups = old.class_group, old.product_group
    vote = Vote(old.version == 0, old.listed or date.min, old.lot_figure(rulebook), *groups)
    yield (old.base_class(rulebook), "ex"), vote
    if step.cum is not None:
        yield (step.cum.symbol, "cum"), vote._replace(class_group=step.cum.symbol)
    if new is not None and (rulebook.renames or new.symbol != old.symbol):
        groups = new.class_group, new.product_group
        yield (new.symbol, "adjusted"), Vote(False, vote.listed, new.lot_figure(rulebook), *groups)


def _define(
    symbol: str, share: Share, lot: Decimal | None, vote: Vote, adjustment: Adjustment
) -> ClassDefined:
    announced = adjustment.parameters(symbol)
    return ClassDefined(
        symbol=symbol,
        share=share,
        lot=_shown(lot, adjustment.rulebook.option_lot_decimals),
        class_group=announced.class_group or vote.class_group,
        product_group=announced.product_group or vote.product_group,
        margin_interval=_shown(announced.margin_interval, 2),
        straddle_margin=_shown(announced.straddle_margin),
        minimum_margin=_shown(announced.minimum_margin),
        short_option_adjustment=_shown(announced.short_option_adjustment, 2),
        rulebook=adjustment.rulebook_name,
    )


def _shown(number: Decimal | None, decimals: int = 0) -> Figure | None:
    return None if number is None else figure(number, decimals)
