"""What consumers have been told, and how it differs from what a book says should stand."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from ...domain.book import Book
from ...domain.finality import FinalAdjustment, PublishedAdjustment
from ...domain.publications import Section
from ...schemas.baskets import read_basket
from ...schemas.encoding import encode
from ...schemas.keys import read_key
from ...schemas.revisions import Event, changed_figures, numbering, parsed, revision_between
from ...schemas.topics import OUTPUT_TOPIC
from .outputs import AlteredOutputs

_OF_STRAYS = ("unknown_series", "series_retired")


class Difference(NamedTuple):
    key: str
    told: bytes | None
    """The last output under the key, which may be void."""
    today: bytes | None

    @property
    def changes_terms(self) -> bool:
        is_of_terms = self.key.startswith(("adjustment/", "series_defined/"))
        return is_of_terms and self.changes_more_than("doubts", "counts")

    def changes_more_than(self, *fields: str) -> bool:
        if self.told is None or self.today is None:
            return True
        return bool(changed_figures(self.told, self.today).keys() - fields)

    def __str__(self) -> str:
        if self.today is None:
            return f"{self.key} would not be published"
        if self.told is None or numbering(self.told).void:
            return f"{self.key} would be published"
        changed = changed_figures(self.told, self.today).items()
        said = (f"{name} {now}, not {was}" for name, (was, now) in changed)
        return f"{self.key} would have {'; '.join(said)}"


class Told:
    def __init__(self) -> None:
        self.seqs: Counter[tuple[str | None, str]] = Counter()
        self._last: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
        """By underlying and key."""
        self.statuses: defaultdict[str, dict[str, Event]] = defaultdict(dict)
        """The standing `adjustment` outputs, likewise."""
        self._strays: defaultdict[str, set[tuple[str, date]]] = defaultdict(set)

    def add(self, values: Iterable[bytes], books: Mapping[str, Book] | None = None) -> None:
        """What is final in these books is only counted."""
        for value in values:
            key, type_, underlying, seq, *_ = numbering(value)
            stream = underlying, OUTPUT_TOPIC[type_]
            if seq != self.seqs[stream] + 1:
                raise self._gap(stream)
            self.seqs[stream] = seq
            if underlying is not None and type_ != "rejected":
                book = books.get(underlying) if books else None
                if not (book and _is_by(read_key(key), book.window.final_before)):
                    self._keep(underlying, key, value)

    def revive(self, values: Iterable[bytes]) -> None:
        for value in values:
            output = numbering(value)
            if output.underlying:
                self._keep(output.underlying, output.key, value)

    def open_outputs(self, underlying: str, book: Book) -> Iterator[tuple[Section, bytes]]:
        """The last under each key that is not final."""
        last = ((read_key(key), value) for key, value in self._last[underlying].items())
        return ((key, value) for key, value in last if not book.is_final(key))

    def _keep(self, underlying: str, key: str, value: bytes) -> None:
        self._last[underlying][key] = value
        if key.startswith("adjustment/"):
            self.statuses[underlying][key] = parsed(value)
            if self.statuses[underlying][key]["void"]:
                del self.statuses[underlying][key]
        elif key.startswith("alert/") and (about := read_key(key).about)[0] in _OF_STRAYS:
            strays, stray = self._strays[underlying], (about[1], date.fromisoformat(about[2]))
            (strays.discard if numbering(value).void else strays.add)(stray)

    def strays(self, underlying: str, since: date, before: date) -> list[tuple[str, date]]:
        """The names and days whose facts are said to have no effect."""
        return sorted(each for each in self._strays[underlying] if since <= each[1] < before)

    def _gap(self, stream: tuple[str | None, str]) -> AlteredOutputs:
        return AlteredOutputs(
            f"Output {self.seqs[stream] + 1} of {stream[0]} on {stream[1]} is missing, so what "
            "consumers were told is not known. Back up and restore with the release that wrote "
            "it, which publishes every output again."
        )

    def stands(self, underlying: str, key: str) -> bool:
        return key in self._last[underlying] and not numbering(self._last[underlying][key]).void

    def forget(self, underlying: str, through: date) -> None:
        """Lets go of the adjustments that are final."""
        statuses = self.statuses[underlying]
        if final := [key for key in statuses if statuses[key]["ex_date"] <= str(through)]:
            last = self._last[underlying].items()
            self._last[underlying] = {k: v for k, v in last if not _is_by(read_key(k), through)}
            for key in final:
                del statuses[key]

    def adjustments(self, underlying: str, through: date) -> list[PublishedAdjustment]:
        successors: defaultdict[str, dict[str, Event]] = defaultdict(dict)
        for key, value in self._last[underlying].items():
            if key.startswith("series_defined/") and not (new := parsed(value))["void"]:
                successors[new["ex_date"]][new["old_series"]] = _contract(new)
        return [
            PublishedAdjustment(outline(each), successors[each["ex_date"]])
            for each in self.statuses[underlying].values()
            if each["ex_date"] <= str(through)
        ]

    def differences(
        self, underlying: str, book: Book, through: date | None = None
    ) -> Iterator[Difference]:
        """In all that is not final, or only in the adjustments up to an ex date."""

        def counts(key: Section) -> bool:
            return not book.is_final(key) and (through is None or _is_by(key, through))

        unmatched = dict(self._last[underlying])
        for changes in sorted(book.standing(), key=lambda each: each.section.order):
            for records in (
                encode(underlying, changes, 0, book.delta_pay_date)
                if counts(changes.section)
                else ()
            ):
                for today in records.values:
                    told = unmatched.pop(key := numbering(today).key, None)
                    if told is None or changed_figures(told, today):
                        yield Difference(key, told, today)
        for key, told in unmatched.items():
            if not numbering(told).void and counts(read_key(key)):
                yield Difference(key, told, None)

    def correct(self, underlying: str, book: Book) -> list[bytes]:
        """The revisions that bring consumers to what should stand. It counts them as told."""

        def payable(cash: Event) -> date:
            return book.delta_pay_date(cash.get("rulebook"), date.fromisoformat(cash["pay_date"]))

        corrections = []
        # An adjustment's status comes after what it counts.
        for key, told, today in sorted(self.differences(underlying, book), key=_is_a_status):
            seq = self.seqs[underlying, OUTPUT_TOPIC[key.partition("/")[0]]] + 1
            corrections.append(revision_between(told, today, seq, payable))
            self.add(corrections[-1:])
        return corrections

    def revisions(self, underlying: str, book: Book) -> Iterator[tuple[Section, int]]:
        last = (
            (key, numbering(each).revision) for key, each in self.open_outputs(underlying, book)
        )
        return (each for each in last if each[1] > 1)


def outline(status: Event) -> FinalAdjustment:
    return FinalAdjustment(
        ex_date=date.fromisoformat(status["ex_date"]),
        cum_date=date.fromisoformat(status["cum_date"]),
        announcements=tuple(status["announcements"]),
        k=status["k"] and Decimal(status["k"]),
        ran=status["status"] in ("applied", "partial"),
        rulebook=status["rulebook"],
    )


def _contract(defined: Event) -> Event:
    same = {name: defined[name] for name in ("isin", "name", "version", "deliverable")}
    terms: Event = {name: Decimal(defined[name]) for name in ("lot", "strike") if name in defined}
    return {
        "id": defined["series"],
        "symbol": defined["class"],
        "basket": defined.get("basket") and read_basket(defined["basket"]),
        "times": defined.get("contracts_per_old", 1),
        **same,
        **terms,
    }


def _is_by(key: Section, through: date) -> bool:
    return key.ex_date is not None and key.ex_date <= through


def _is_a_status(difference: Difference) -> bool:
    return difference.key.startswith("adjustment/")
