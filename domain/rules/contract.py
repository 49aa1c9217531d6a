"""One version of a series."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Literal

from ..facts import Kind, Series
from .deliverable import Basket, Line, shares_in, with_share_renamed
from .rounding import Figure, Rounding, figure
from .rulebook import Rulebook


@dataclass(frozen=True, slots=True, kw_only=True)
class Contract:
    id: str
    isin: str | None = None
    """Supplied with the adjustment that made it. Facts may use it in place of the id."""
    name: str | None
    symbol: str
    version: int
    kind: Kind
    expiry: date
    lot: Decimal
    strike: Decimal | None
    settlement: Literal["physical", "cash"]
    currency: str | None
    """None until an adjustment gives it its venue's."""
    listed: date | None
    class_group: str
    product_group: str
    decimals: int | None
    rulebook: str | None = None
    deliverable: str
    """The share that it is written on."""
    tick: Decimal | None = None
    basket: Basket | None = None
    """None if it delivers just `lot` of that share."""
    listed_lot: Decimal | None = None
    """Its first version's. None in that version."""

    @classmethod
    def as_listed(cls, series: Series, underlying: str) -> "Contract":
        shared = cls.__dataclass_fields__.keys() & Series.__dataclass_fields__.keys()
        listed = cls(deliverable=underlying, **{name: getattr(series, name) for name in shared})
        currency = series.currency if series.states_currency else None
        return replace(listed, currency=currency).delivering(listed.delivers())

    def delivers(self) -> Basket:
        return self.basket or (Line("quantity", self.deliverable, self.lot),)

    def delivering(self, basket: Basket) -> "Contract":
        plain = replace(self, basket=None)
        is_plain = len(basket) == 1 and shares_in(basket) == {self.deliverable: Decimal(self.lot)}
        return plain if is_plain else replace(self, basket=basket)

    def under_ticker(self, share: str) -> "Contract":
        basket = with_share_renamed(self.basket, self.deliverable, share)
        return replace(self, deliverable=share, basket=basket)

    @property
    def has_adjusted_root(self) -> bool:
        return self.symbol[-1].isdigit()

    @property
    def names(self) -> tuple[str, ...]:
        return (self.id, self.isin) if self.isin else (self.id,)

    @property
    def is_option(self) -> bool:
        return self.kind != "future"

    def base_class(self, rulebook: Rulebook) -> str:
        if self.version and rulebook.renames:
            return self.symbol.removesuffix(str(self.version)) or self.symbol
        return self.symbol

    def lot_rounding(self, rulebook: Rulebook) -> Rounding:
        option, future = rulebook.option_lot_decimals, rulebook.future_lot_decimals
        return rulebook.rounding(option if self.is_option else future)

    def price_rounding(self, rulebook: Rulebook) -> Rounding:
        """For an option's strike, or a future's settlement price."""
        usual = rulebook.strike_decimals if self.is_option else rulebook.price_decimals
        if self.decimals is not None:
            return Rounding(self.decimals, rulebook.ties, self.tick)
        return Rounding(usual, rulebook.ties, self.tick or rulebook.tick)

    def lot_figure(self, rulebook: Rulebook) -> Figure:
        return figure(self.lot, self.lot_rounding(rulebook).decimals)

    def price_figure(self, price: Decimal | None, rulebook: Rulebook) -> Figure | None:
        return None if price is None else figure(price, self.price_rounding(rulebook).decimals)
