"""Everything that differs by venue, or that we had to assume, as values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from string import ascii_uppercase
from typing import Literal

from .calendar import BORSA_ITALIANA, TARGET, Calendar
from .rounding import Rounding, Ties

NO_RULE = "none"


@dataclass(frozen=True, slots=True)
class Rulebook:
    """One venue's rules. The defaults are IDEM's; docs/rules.md gives the evidence for each."""

    methods: Mapping[str, str] = field(
        default_factory=lambda: {"spin_off": "basket", "takeover": "close_out"}
    )
    """The method for each shape of terms, or `none` to block them. By default, the ratio."""
    needs_official_k: tuple[str, ...] = ()
    """Shapes whose factor rests on what we do not have."""
    currency: str = "EUR"
    """Of the series that state none."""

    k_decimals: int = 6
    factor_form: Literal["k", "divisor", "lot"] = "k"
    """What is rounded first: K; 1 / K, where only the share count changes; or a lot of 100."""
    strike_decimals: int = 4
    price_decimals: int = 4
    option_lot_decimals: int = 0
    future_lot_decimals: int = 0
    tick: Decimal | None = None
    """Strikes and futures prices are multiples of it, unless a series has its own."""
    lot_fractions: Literal["rounded", "cut", "held"] = "rounded"
    """With `held`, a series whose lot would not be whole needs an official K."""
    lot_band: tuple[Decimal, Decimal] | None = None
    """A lot from the first up to the second becomes the first."""
    ties: Ties = Ties.HALF_UP
    counts_dividend_disadvantage: bool = True
    """Whether a dividend that new shares forgo is added to their subscription price."""

    lepo_strike: Decimal | None = None
    """Calls with this strike keep it, and their lot follows the share's price."""
    lepo_price_decimals: int = 8

    leg_fractions: Literal["rounded", "kept", "cash_in_lieu"] = "rounded"
    """Of the shares in a basket. They are rounded half to even."""
    leg_decimals: int = 4
    closes_at: Literal["fair_value", "share_price"] = "fair_value"

    counts_ordinary_dividends: bool = False
    """Whether they are subtracted too."""
    dividend_threshold: Decimal = Decimal(0)
    dividend_threshold_lot: Decimal = Decimal(100)
    """A smaller dividend adjusts only a series on which it pays as much as it would on this lot."""
    dividend_threshold_of_price: Decimal = Decimal(0)
    delivers_dividends: bool = False
    """Whether one joins the basket, where it cannot be subtracted or the class is adjusted."""

    cash_differential: Literal["value_lost", "value_gained", "none"] = "value_lost"
    """What the long receives: the value that rounding the lot took away, its opposite, or none."""
    rounds_lot_error: bool = False
    """Whether (new lot × K − old lot) / old lot is first rounded to K's decimals."""
    rounds_both_values: bool = False
    """Whether a contract's value is rounded before and after, rather than the difference."""
    cash_decimals: int = 2
    cash_rounded_per: Literal["contract", "position"] = "contract"

    renames: bool = True
    """Whether an adjusted series gets a new class and name."""
    roots: bool = False
    """Whether a class that changes its deliverable gains a digit, and names are OSI symbols."""
    takes_acquirers_class: bool = False
    name_suffixes: tuple[str, ...] = ("X", "Y", "Z", "Q", "R", "S")
    cum_classes: bool = True
    """Whether deliveries that are still to settle move to a class of their own."""
    suspends_exercise: bool = True

    trading_calendar: Calendar = BORSA_ITALIANA
    payment_calendar: Calendar = TARGET
    report_dated: Literal["cum_date", "ex_date"] = "cum_date"
    payment_days: int = 1
    delivery_days: int = 2
    duplicate_days: int = 5
    """The same terms twice within so many trading days are a suspected duplicate."""
    postponement_days: int = 60
    """The same change of the share count within so many is a suspected postponement."""
    isin_prefixes: tuple[str, ...] = ("IT",)
    """How its series' ISINs start."""

    amendments: tuple[tuple[date, "Rulebook"], ...] = ()
    """Later editions, each with the first ex date that it governs, in date order."""

    def as_of(self, ex_date: date) -> "Rulebook":
        editions = [edition for since, edition in self.amendments if since <= ex_date]
        return editions[-1] if editions else self

    def method_for(self, shapes: Sequence[str]) -> str:
        """The most particular shape comes first."""
        return next((self.methods[each] for each in shapes if each in self.methods), "ratio")

    def rounding(self, decimals: int) -> Rounding:
        return Rounding(decimals, self.ties)

    def ex_date(self, announced: date) -> date:
        return self.trading_calendar.on_or_after(announced)

    def cum_date(self, announced: date) -> date:
        return self.trading_calendar.shift(self.ex_date(announced), -1)

    def pay_date(self, ex_date: date) -> date:
        return self.payment_calendar.shift(ex_date, self.payment_days)

    def delivery_date(self, exercised_or_expired: date) -> date:
        return self.payment_calendar.shift(exercised_or_expired, self.delivery_days)

    def adjusted_name(self, name: str, version: int) -> str:
        """The name that a series of `version` takes when it is adjusted once more."""
        return name.removesuffix(self._suffix(version)) + self._suffix(version + 1)

    def _suffix(self, version: int) -> str:
        if version > len(self.name_suffixes):
            return f"V{version}"
        return self.name_suffixes[version - 1] if version else ""


def cum_class(base: str, version: int) -> str:
    laps, letter = divmod(version, len(ascii_uppercase))
    return base + "Z" * laps + ascii_uppercase[letter]
