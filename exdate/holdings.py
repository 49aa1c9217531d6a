"""What each account holds at the end of a day, and what could make that wrong."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from .domain.book import Book
from .domain.facts import Kind
from .domain.handover import Heirloom, Movements, Opening, is_registry
from .errors import UsageError
from .reports.concerns import in_doubt, incomplete, titled
from .schemas.baskets import write_basket
from .schemas.fields import read_date
from .schemas.outputs import BasketLine
from .schemas.reading import readable_text
from .streams.engine import Engine

_MOST_NAMED = 5


@dataclass(frozen=True, slots=True)
class Holding:
    """One account's contracts in one series, with the id and terms that it has that day."""

    date: date
    underlying: str
    account: str
    series: str
    long: int
    short: int
    class_: str
    kind: Kind
    expiry: datetime.date
    lot: Decimal
    strike: Decimal | None
    version: int
    isin: str | None
    name: str | None
    deliverable: str
    settlement: str
    currency: str
    basket: tuple[BasketLine, ...] | None = None
    """What a contract delivers, unless that is just `lot` shares."""


@dataclass(frozen=True, slots=True)
class Positions:
    date: date
    holdings: tuple[Holding, ...]
    """By underlying, series and account. Those that are flat are left out."""
    doubts: tuple[str, ...]
    """What is in doubt, or has not run in full. Look at them before you margin."""
    is_closed: bool
    """False until that day's session has closed for each share: trades may still come."""


@dataclass(frozen=True, slots=True)
class Question:
    day: date
    account: str | None
    underlying: str | None

    @classmethod
    def of(cls, day: date | str, account: str | None, underlying: str | None) -> "Question":
        """Names are spelled as they are in facts."""
        try:
            day = read_date(day)
        except ValueError as why:
            raise UsageError(f"The date {why}: it is {str(day)[:40]!r}.") from None
        return cls(day, _name(account, "account"), _name(underlying, "underlying"))

    def put_to(self, engines: Iterable[Engine]) -> Positions:
        books = {name: it for engine in engines for name, it in engine.books.by_name.items()}
        shares = sorted(name for name in books if not is_registry(name))
        if self.underlying is not None:
            if self.underlying not in shares:
                known = f"There are: {_some(shares)}." if shares else "There is none yet."
                raise UsageError(f"No share is called {self.underlying!r}. {known}")
            shares = [self.underlying]
        self._require_window({name: books[name].window.final_before for name in shares})
        bearing = _with_sources(shares, books, self.day)
        held = tuple(each for name in shares for each in self._holdings(name, books[name]))
        concerns = (each for name in bearing for each in _concerns(name, books, self.day))
        return Positions(
            self.day,
            held,
            (*concerns, *_overdrawn(held)),
            all(self.day <= books[name].window.closed for name in shares),
        )

    def _require_window(self, starts: Mapping[str, date]) -> None:
        """An answer that lacked a share would look like one in which it is not held."""
        if final := [name for name, start in starts.items() if self.day < start]:
            others = ", name another share" if len(final) < len(starts) else ""
            raise UsageError(
                f"{self.day} is before the window of {_some(final)}, and its holdings are no "
                f"longer kept. Ask for {max(starts.values())} or later{others}, or use: "
                f"exdate reopen [DIR] --underlying {final[0]} --from {self.day}"
            )

    def _holdings(self, share: str, book: Book) -> Iterator[Holding]:
        held = book.held_on(self.day, None if self.account is None else [self.account])
        for contract, rulebook, positions in sorted(held, key=lambda each: each.contract.id):
            lot = Decimal(contract.lot_figure(rulebook))
            spelled = contract.price_figure(contract.strike, rulebook)
            strike = None if spelled is None else Decimal(spelled)
            basket = tuple(BasketLine(**line) for line in write_basket(contract.basket or ()))
            for account, (long, short) in sorted(positions.items()):
                yield Holding(
                    date=self.day,
                    underlying=share,
                    account=account,
                    series=contract.id,
                    long=long,
                    short=short,
                    class_=contract.symbol,
                    kind=contract.kind,
                    expiry=contract.expiry,
                    lot=lot,
                    strike=strike,
                    version=contract.version,
                    isin=contract.isin,
                    name=contract.name,
                    deliverable=contract.deliverable,
                    settlement=contract.settlement,
                    currency=contract.currency or rulebook.currency,
                    basket=basket or None,
                )


def _name(given: str | None, what: str) -> str | None:
    if (name := readable_text(given)) is None and given is not None:
        raise UsageError(f"No {what} can be called {str(given)[:40]!r}. Leave it out for all.")
    return name


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if names[_MOST_NAMED:] else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _overdrawn(held: Iterable[Holding]) -> Iterator[str]:
    if negative := [f"{it.account} in {it.series}" for it in held if min(it.long, it.short) < 0]:
        yield (
            f"IN DOUBT: more was closed, exercised or assigned than was held: {_some(negative)}. "
            "Send the missing position or trade."
        )


def _heirs(book: Book, day: date) -> set[str]:
    return {it.into for it in book.adjustments() if it.into and it.in_effect and it.ex_date <= day}


def _with_sources(shares: Iterable[str], books: Mapping[str, Book], day: date) -> list[str]:
    """A rename or merger brings another share's contracts, and its doubts with them."""
    sources = defaultdict[str, list[str]](list)
    for name, book in books.items():
        for heir in _heirs(book, day):
            sources[heir].append(name)
    found = list(shares)
    for name in found:  # it grows: a source may have sources
        found += sources.pop(name, ())
    return sorted(set(found))


def _concerns(share: str, books: Mapping[str, Book], day: date) -> Iterator[str]:
    book = books[share]
    statuses = [
        status._asdict() | {"underlying": share, "ex_date": ex_date.isoformat()}
        for ex_date, status in book.statuses()
        if ex_date <= day
    ]
    for title, status in titled(statuses):
        yield from in_doubt(title, status)
        yield from incomplete(title, status)
    said = {doubt for status in statuses for doubt in status["doubts"]}
    yield from (f"IN DOUBT: {share}: {each}" for each in book.doubts_on(day) if each not in said)
    for heir in sorted(_heirs(book, day)):
        if not _has_arrived(book, heir, books.get(heir)):
            yield f"INCOMPLETE: {share}'s contracts are still on their way to {heir}. Ask again."


def _has_arrived(source: Book, name: str, heir: Book | None) -> bool:
    """Between two partitions, contracts leave one journal before they enter the other."""
    return all(
        heir is not None and heir.stands(each) is not False
        for each in source.resend()
        if each.target == name and isinstance(each.content, Heirloom | Opening | Movements)
    )
