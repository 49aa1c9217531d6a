"""What a contract delivers, on the wire: a list of lines."""

from decimal import Decimal
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, model_validator

from ..domain.rules.deliverable import Basket, Line, added_up
from .fields import NotNegative, Positive, Text


class BasketLine(BaseModel):
    """`share` with `quantity`, `share` with `cash_in_lieu_of`, or `cash` alone."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    share: Text | None = None
    quantity: Positive | None = None
    cash_in_lieu_of: Positive | None = None
    cash: NotNegative | None = None

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        amounts = [self.quantity, self.cash_in_lieu_of, self.cash]
        if amounts.count(None) != 2 or (self.share is None) == (self.cash is None):
            raise ValueError("needs share and quantity, share and cash_in_lieu_of, or cash alone")
        return self


def read_basket(lines: list[Any]) -> Basket:
    given = (each if isinstance(each, dict) else dict(each) for each in lines)
    return added_up(
        Line(kind, line.get("share"), Decimal(line[kind]))
        for line in given
        for kind in ("quantity", "cash_in_lieu_of", "cash")
        if line.get(kind) is not None
    )


def write_basket(basket: Basket) -> list[dict[str, Any]]:
    return [({"share": share} if share else {}) | {kind: amount} for kind, share, amount in basket]
