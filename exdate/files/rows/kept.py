"""What the books that a command adds to already know."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property
from typing import NamedTuple

from ...domain.book import Book
from ...domain.facts import Cancellation, Fact, Position
from ...schemas.inputs import to_event
from .entries import Entry, Key, Role

Books = Callable[[], Mapping[str, Book]]
"""By underlying. It is called only if a row needs them."""
_SUFFIXED = re.compile(r"(?:(\d{4}-\d\d-\d\d~[0-9a-f]{16})|(.+)~[0-9a-f]{16})~\d+", re.S).fullmatch


class Booking(NamedTuple):
    id: str
    revisions: dict[int, Entry]
    """From the lowest."""


class Kept:
    def __init__(self, books: Books | None = None) -> None:
        self.is_known = books is not None
        """Those on Kafka are not."""
        self._books = books or dict
        self._suffixed, self._by_terms = cache(self._with_suffix), cache(self._with_terms)

    @cached_property
    def books(self) -> Mapping[str, Book]:
        return self._books()

    def has(self, key: Key) -> bool:
        underlying, type_, id_ = key
        book = self.books.get(underlying)
        return book is not None and (
            id_ in book.facts(type_) or id_ in self._suffixed(underlying, type_)
        )

    def bookings(self, key: Key) -> Iterator[Booking]:
        """Under that id, with or without a suffix."""
        underlying, type_, id_ = key
        if book := self.books.get(underlying):
            for each in id_, *self._suffixed(underlying, type_).get(id_, ()):
                if latest := book.facts(type_).get(each):
                    facts = {fact.revision: fact for fact in (*book.revisions_of(latest), latest)}
                    # One that is missing was a cancellation by id alone.
                    for n in {n - 1 for n in facts if n > 2} - facts.keys():
                        facts[n] = Cancellation(type=type_, id=each, revision=n)
                    yield Booking(each, {n: _entry(underlying, facts[n]) for n in sorted(facts)})

    def keys_like(self, entry: Entry) -> Iterator[Key]:
        for id_ in self._by_terms(entry.underlying, entry.type).get(entry.terms, ()):
            yield entry.underlying, entry.type, id_

    def positions(self) -> Iterator[tuple[str, Position]]:
        for underlying, book in self.books.items():
            facts = book.facts("position").values()
            yield from ((underlying, each) for each in facts if isinstance(each, Position))

    def _with_suffix(self, underlying: str, type_: str) -> dict[str, list[str]]:
        found = defaultdict[str, list[str]](list)
        for id_ in map(str, self.books[underlying].facts(type_)):
            if (stem := _stem(id_)) != id_:
                found[stem].append(id_)
        return found

    def _with_terms(self, underlying: str, type_: str) -> dict[tuple[str, ...], set[str]]:
        found = defaultdict[tuple[str, ...], set[str]](set)
        if book := self.books.get(underlying):
            for id_, latest in book.facts(type_).items():
                for fact in book.revisions_of(latest):
                    found[_entry(underlying, fact).terms].add(_stem(str(id_)))
        return found


def _stem(id_: str) -> str:
    found = _SUFFIXED(id_) if "~" in id_ else None
    return found[1] or found[2] if found else id_


def _entry(underlying: str, fact: Fact) -> Entry:
    undone: Role = "cancels" if fact.revision > 1 else "rejected"
    return Entry.of(to_event(underlying, fact), undone if fact.cancelled else "stands")
