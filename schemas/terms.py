"""The `terms` of an announcement."""

from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ..domain.rules import terms
from .fields import Currency, NotNegative, Positive, Text


class _Terms(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    def to_domain(self) -> terms.Terms:
        values = dict(self)
        return terms.KINDS[values.pop("kind")](**values)


class _WithMoney(_Terms):
    currency: Currency | None = Field(None, description="Of its sums. By default, the share's.")
    rate: Positive | None = Field(None, description="The share's currency for one `currency`.")

    @model_validator(mode="after")
    def _a_rate_is_of_a_currency(self) -> Self:
        if self.rate is not None and self.currency is None:
            raise ValueError("rate needs the currency that it is for")
        return self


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

    @model_validator(mode="before")
    @classmethod
    def _is_of_the_same_share(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("into") is not None:
            raise ValueError("a bonus is of the same share. For another, send a demerger")
        return given


class RightsTerms(_WithMoney):
    """The right to buy `new` shares at `price` for every `held`."""

    kind: Literal["rights"]
    held: Positive
    new: Positive
    price: NotNegative | None = Field(None, description="Needed, unless there is an official `k`.")
    dividend_disadvantage: NotNegative = Decimal(0)
    into: Text | None = Field(None, description="The rights' own name, if a basket delivers them.")


class SpecialDividendTerms(_WithMoney):
    """`amount` a share, beyond any `ordinary` dividend with the same ex date."""

    kind: Literal["special_dividend"]
    amount: NotNegative
    ordinary: NotNegative = Decimal(0)


class DemergerTerms(_WithMoney):
    """`value` is handed out for each share; or `new` shares of `into` for every `held`."""

    kind: Literal["demerger"]
    value: NotNegative | None = None
    held: Positive | None = None
    new: Positive | None = None
    into: Text | None = None

    @model_validator(mode="after")
    def _says_what_is_handed_out(self) -> Self:
        if self.value is None and None in (self.held, self.new, self.into):
            raise ValueError("value: is missing. Give it, or else held, new and into")
        return self


class MergerTerms(_WithMoney):
    """`new_shares` of `into` for `old_shares`, and `cash` for each old share."""

    kind: Literal["merger"]
    old_shares: Positive
    new_shares: Positive
    into: Text
    cash: NotNegative = Decimal(0)
    acquirer_price: Positive | None = Field(None, description="A ratio needs it to value the cash.")

    @model_validator(mode="before")
    @classmethod
    def _gives_shares(cls, given: object) -> object:
        if isinstance(given, dict) and str(given.get("new_shares")) == "0":
            raise ValueError('new_shares must be above 0. For cash alone, send a "takeover"')
        return given


class TakeoverTerms(_WithMoney):
    """`cash` for each share, and nothing else."""

    kind: Literal["takeover"]
    cash: NotNegative


class RenameTerms(_Terms):
    """The share's ticker changes."""

    kind: Literal["rename"]
    into: Text


AnyTerms = Annotated[
    SplitTerms
    | BonusTerms
    | RightsTerms
    | SpecialDividendTerms
    | DemergerTerms
    | MergerTerms
    | TakeoverTerms
    | RenameTerms,
    Field(discriminator="kind"),
]
