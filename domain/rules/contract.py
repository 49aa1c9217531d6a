"""One version of a series."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from ..facts import Kind, Series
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
    currency: str
    listed: date | None
    class_group: str
    product_group: str
    decimals: int | None
    rulebook: str | None = None
    deliverable: str

    @classmethod
    def as_listed(cls, series: Series, underlying: str) -> "Contract":
        shared = cls.__dataclass_fields__.keys() & Series.__dataclass_fields__.keys()
        return cls(deliverable=underlying, **{name: getattr(series, name) for name in shared})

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
        return rulebook.rounding(usual if self.decimals is None else self.decimals)

    def lot_figure(self, rulebook: Rulebook) -> Figure:
        return figure(self.lot, self.lot_rounding(rulebook).decimals)

    def price_figure(self, price: Decimal | None, rulebook: Rulebook) -> Figure | None:
        return None if price is None else figure(price, self.price_rounding(rulebook).decimals)
