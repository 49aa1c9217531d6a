"""What the user adds to the messages: names, a venue, and what a message may lack."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from ...domain.rules.policy import Policy
from ...domain.rules.rulebook import Rulebook
from ...errors import UsageError
from .figures import Held
from .message import Security


@dataclass(frozen=True, slots=True, kw_only=True)
class Choices:
    policy: Policy = field(default_factory=Policy)
    rulebook: str | None = None
    underlying: str | None = None
    into: str | None = None
    tickers: Mapping[str, str] = field(default_factory=dict)
    k: str | None = None
    id: str | None = None
    revision: int | None = None
    special: bool = False
    unconfirmed: bool = False

    @property
    def venue(self) -> Rulebook:
        return self.policy.rulebooks[self.rulebook or self.policy.default_rulebook]

    def counts_every_dividend(self, ex_date: date | None) -> bool:
        return self.venue.as_of(ex_date or date.max).counts_ordinary_dividends

    def listed(self, security: Security) -> str | None:
        return next((self.tickers[each] for each in security.ids if each in self.tickers), None)

    def name_of_share(self, share: Security, warnings: list[str]) -> str:
        if not (name := self._name(share, self.underlying, "--underlying", warnings)):
            raise UsageError("it names no share. Give --underlying")
        return name

    def name_of_received(self, security: Security, warnings: list[str]) -> str:
        if not (name := self._name(security, self.into, "--into", warnings)):
            raise Held("it does not name the share that holders receive. Give --into")
        return name

    def _name(self, security: Security, given: str | None, option: str, warnings: list[str]) -> str:
        name = self.listed(security) or given or security.ticker
        if not name and security.id:
            warnings.append(
                f"{security.id} stands in for a ticker. If your facts have another name for that "
                f"share, give {option} or --ticker {security.id}=TICKER"
            )
        return name or security.id


def read_tickers(pairs: list[str]) -> dict[str, str]:
    tickers = {}
    for pair in pairs:
        id_, _, ticker = (part.strip() for part in pair.partition("="))
        if not (id_ and ticker):
            raise UsageError(f"--ticker must be ISIN=TICKER, not {pair}.")
        tickers[id_] = ticker
    return tickers
