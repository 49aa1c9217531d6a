"""The `terms` of an announcement."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..domain.rules import terms
from .fields import NotNegative, Positive, Text


class _Terms(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def to_domain(self) -> terms.Terms:
        values = dict(self)
        return terms.KINDS[values.pop("kind")](**values)


class SplitTerms(_Terms):
    """`new_shares` replace `old_shares`."""

    kind: Literal["split", "reverse_split"]
    old_shares: Positive
    new_shares: Positive


class BonusTerms(_Terms):
    """`new` free shares for every `held`."""

    kind: Literal["bonus"]
    held: Positive
    new: Positive


class RightsTerms(_Terms):
    """The right to buy `new` shares at `price` for every `held`."""

    kind: Literal["rights"]
    held: Positive
    new: Positive
    price: NotNegative
    dividend_disadvantage: NotNegative = Decimal(0)


class SpecialDividendTerms(_Terms):
    """`amount` a share, beyond any `ordinary` dividend with the same ex date."""

    kind: Literal["special_dividend"]
    amount: NotNegative
    ordinary: NotNegative = Decimal(0)


class DemergerTerms(_Terms):
    """`value` is handed out for each share."""

    kind: Literal["demerger"]
    value: NotNegative


class MergerTerms(_Terms):
    """`new_shares` of `into` for `old_shares`, and `cash` for each old share."""

    kind: Literal["merger"]
    old_shares: Positive
    new_shares: Positive
    into: Text
    cash: NotNegative = Decimal(0)
    acquirer_price: Positive | None = None

    @model_validator(mode="after")
    def _cash_can_be_valued(self) -> Self:
        if self.cash and self.acquirer_price is None:
            raise ValueError("acquirer_price is needed to value the cash")
        return self


AnyTerms = Annotated[
    SplitTerms | BonusTerms | RightsTerms | SpecialDividendTerms | DemergerTerms | MergerTerms,
    Field(discriminator="kind"),
]
