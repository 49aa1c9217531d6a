"""A book's checkpoint as lines, each a tag and its data: in snapshots, and in the journal."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import chain, islice
from sys import intern
from typing import Any, TypeVar

import orjson
from pydantic import TypeAdapter

from ..domain.book import Checkpoint
from ..domain.facts import Exercise, Fact, Position, Price, SessionClose, Statement, Trade
from ..domain.publications import Section
from ..domain.state.forgotten import ForgottenIds
from ..domain.state.inheritance import Key
from ..domain.state.ledger import VIA, Tally
from ..domain.state.lineage import Leg, Past
from ..domain.state.memory import History, Memory, Window
from ..domain.state.refusals import Glimpse
from ..domain.state.statements import Statements
from .encoding import dumps
from .entries import DamagedJournal
from .handover import content_from_data, content_to_data
from .inputs import to_event, validate
from .snapshot import unpacked_lines

ROWS_IN_A_LINE = 10_000
UNREADABLE = (ValueError, TypeError, LookupError, AttributeError, AssertionError, zlib.error)
_WINDOW, _HISTORY, _LEGS = TypeAdapter(Window), TypeAdapter(History), TypeAdapter(tuple[Leg, ...])
_PAST, _GLIMPSES = TypeAdapter(Past), TypeAdapter(list[Glimpse])
_STATEMENTS = TypeAdapter(list[Statement])
_INHERITANCE = TypeAdapter(tuple[dict[str, date], dict[str, date], set[Key]])
_day = lru_cache(maxsize=4096)(date.fromisoformat)

T = TypeVar("T")
Line = tuple[str, Any]


def write_checkpoint(underlying: str, checkpoint: Checkpoint) -> Iterator[Line]:
    memory = checkpoint.memory
    yield "window", _WINDOW.dump_python(memory.window, mode="json")
    yield "history", _HISTORY.dump_python(memory.history, mode="json")
    register = memory.register
    for type_, facts in register.latest.items():
        # Positions are on their sheets, and trades are too many to spell out as events.
        for some in _in_lines(facts.values() if type_ != "position" else ()):
            if others := [to_event(underlying, fact) for fact in some if type(fact) is not Trade]:
                yield "facts", others
    whole = (fact for fact in register.latest.get("trade", {}).values() if type(fact) is Trade)
    for trades in _in_lines(chain(register.unrevised.trades(), whole)):
        yield "trades", list(zip(*trades, strict=True))
    for some in _in_lines(
        fact for lower in register.superseded.values() for fact in lower.values()
    ):
        yield "superseded", [to_event(underlying, fact) for fact in some]
    for namesakes in _in_lines(register.namesakes.items()):
        yield "namesakes", [(*key, day) for key, day in namesakes]
    for name, sheets in memory.ledger.sheets.items():
        for day, sheet in sheets.items():
            facts_ = sheet.all_exercises()
            events = [to_event(underlying, fact) for fact in [sheet.price, *facts_] if fact]
            positions = [
                (p.account, p.long, p.short, p.revision, p.cancelled, p.as_of)
                for p in (*sheet.positions.values(), *sheet.closings.values())
            ]
            tallies = [
                (a, t.long, t.short, t.trades, t.without_effect) for a, t in sheet.tallies.items()
            ]
            yield "sheet", [name, day, events, positions, tallies, sheet.is_folded]
    for id_, past in memory.pasts.items():
        legs = _LEGS.dump_python(past.legs, mode="json")
        rest = _PAST.dump_python(past, mode="json", exclude={"before", "held", "legs", "holdings"})
        yield "past", [id_, past.before, past.held, legs, past.holdings, rest]
    yield "statements", write_statements(memory.statements)
    told = memory.inheritance
    yield "inheritance", [told.folded, told.late, sorted(told.unconfirmed)]
    for handed in _in_lines(told.everything().items()):
        yield "handed", [(*key, content_to_data(content)) for key, content in handed]
    for glimpses in _in_lines(memory.refusals):
        yield "refusals", _GLIMPSES.dump_python(glimpses, mode="json")
    yield "forgotten", b64encode(memory.forgotten.bits).decode()
    yield "deposits", dict(memory.cover.deposits)
    for account, dated in memory.cover.shares.items():
        yield "cover", [account, [(*key, str(shares)) for key, shares in dated.items()]]
    for rows in _in_lines(checkpoint.revisions):
        yield "keys", [(*key, revision) for key, revision in rows]


class MemoryReader:
    """Takes the lines in the order written."""

    def __init__(self) -> None:
        self.memory = Memory()
        self.revisions: list[tuple[Section, int]] = []

    def read(self, tag: str, data: Any) -> None:
        memory, register = self.memory, self.memory.register
        match tag:
            case "window":
                memory.window = _WINDOW.validate_python(data)
            case "history":
                memory.history = _HISTORY.validate_python(data)
            case "trades":
                self._read_trades(*data)
            case "facts":
                for fact in map(_fact, data):
                    register.latest[fact.type][fact.identity] = fact
            case "superseded":
                for fact in map(_fact, data):
                    register.superseded.setdefault((fact.type, fact.identity), {})[
                        fact.revision
                    ] = fact
            case "namesakes":
                register.namesakes |= {(type_, id_): _day(day) for type_, id_, day in data}
            case "sheet":
                self._read_sheet(*data)
            case "past":
                id_, before, held, legs, rows, *rest = data
                holdings = {intern(account): tuple(row) for account, row in rows.items()}
                known = {"before": before, "held": held, "legs": legs, **dict(*rest)}
                memory.pasts[id_] = replace(_PAST.validate_python(known), holdings=holdings)
            case "statements":
                memory.statements = Statements(read_statements(data))
            case "inheritance":
                told = memory.inheritance
                told.folded, told.late, told.unconfirmed = _INHERITANCE.validate_python(data)
            case "handed":
                for source, key, content in data:
                    memory.inheritance.put((source, tuple(key)), content_from_data(content))
            case "refusals":
                for glimpse in _GLIMPSES.validate_python(data):
                    memory.refusals.add(glimpse)
            case "forgotten":
                memory.forgotten = ForgottenIds(b64decode(data))
            case "deposits":
                memory.cover.deposits.update(data)
            case "cover":
                for day, symbol, shares in data[1]:
                    memory.cover.shares[data[0]][_day(day), symbol] = int(shares)
            case "keys":
                for type_, ex_date, about, last in data:
                    key = Section(type_, ex_date and _day(ex_date), tuple(about))
                    self.revisions.append((key, last))
            case "revisions":  # of format 1
                _, type_, ex_date, about, by_item = data
                section = Section(type_, ex_date and _day(ex_date), tuple(about))
                self.revisions += [(section.key(item), last) for item, last in by_item.items()]
            case _:
                raise ValueError(f"a line has the unknown tag {tag!r}")

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.memory, self.revisions)

    def _read_trades(self, *columns: list[Any]) -> None:
        ids, days, *rest = columns
        for row in zip(ids, map(_day, days), *rest, strict=True):
            self.memory.register.file_first(Trade._make(row))

    def _read_sheet(
        self,
        name: str,
        iso_day: str,
        events: list[Any],
        positions: list[Any],
        tallies: list[Any],
        is_folded: bool = False,
    ) -> None:
        day, name = _day(iso_day), intern(name)
        sheet = self.memory.ledger.open(name, day)
        sheet.is_folded = is_folded
        plain = intern(name.partition(VIA)[0])
        for fact in map(_fact, events):
            assert isinstance(fact, Price | Exercise)
            sheet.post(fact)
        for account, long, short, revision, cancelled, *moment in positions:
            position = Position(
                date=day, account=intern(account), series=plain, long=long, short=short,
                revision=revision, cancelled=cancelled,
                as_of="end" if moment == ["end"] else "start",
            )  # fmt: skip
            sheet.post(position)
            if day >= self.memory.window.horizon and plain == name:
                self.memory.register.latest["position"][position.identity] = position
        sheet.tallies.update((intern(account), Tally(*counts)) for account, *counts in tallies)


def write_statements(statements: Iterable[Statement]) -> Any:
    return _STATEMENTS.dump_python(list(statements), mode="json")


def read_statements(data: Any) -> list[Statement]:
    return _STATEMENTS.validate_python(data)


def pack_checkpoint(underlying: str, checkpoint: Checkpoint) -> bytes:
    packer = zlib.compressobj(level=1)
    lines = (dumps(line) + b"\n" for line in write_checkpoint(underlying, checkpoint))
    return b"".join(map(packer.compress, lines)) + packer.flush()


def unpack_checkpoint(packed: bytes) -> Checkpoint:
    reader = MemoryReader()
    try:
        for line in unpacked_lines([packed]):
            reader.read(*orjson.loads(line))
    except UNREADABLE as error:
        raise DamagedJournal(f"has a checkpoint that cannot be read: {error!r}") from None
    return reader.checkpoint()


def _in_lines(rows: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(rows)
    while some := list(islice(rest, ROWS_IN_A_LINE)):
        yield some


def _fact(event: dict[str, Any]) -> Fact:
    fact = validate(event).to_domain()
    assert not isinstance(fact, SessionClose)
    return fact
