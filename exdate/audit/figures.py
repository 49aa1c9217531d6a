"""Whether today's rules give the figures that were published."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import zip_longest

from ..schemas.entries import DamagedJournal, Entry
from ..streams.engine.engine import Engine, OtherOutputs
from ..streams.history.outputs import named
from ..streams.history.rebuild import Rebuild
from ..streams.history.told import Difference


class Irreproducible(DamagedJournal):
    """The hashes hold, yet the build that wrote an entry gives other outputs for it."""


class FigureCheck:
    def __init__(self, engine: Engine, note: Callable[[str], None]) -> None:
        self._engine, self._note, self._rebuild = engine, note, Rebuild(engine.books)
        self._rebuild.on_final_difference = lambda each: self._differs(each, "It is final.")
        self._was_own = True
        self._failure: DamagedJournal | None = None

    def take(self, entry: Entry, outputs: list[bytes]) -> None:
        if self._failure is None:
            try:
                self._take(entry, outputs)
            except DamagedJournal as failure:
                self._failure = Irreproducible(str(failure))

    def finish(self) -> None:
        if self._failure is not None:
            raise self._failure
        if not self._was_own:
            self._compare("An upgrade will revise it.")

    def _take(self, entry: Entry, outputs: list[bytes]) -> None:
        is_own, told = self._engine.journal.is_own, self._rebuild.told
        if not is_own:
            self._rebuild.follow(entry, outputs)
        else:
            if not self._was_own:
                self._compare(f"Entry {entry.number} has revised it.")
            self._replay(entry, outputs)
            told.add(outputs)
            books, restated = self._engine.books.by_name, entry.inputs.restatement
            told.revive(restated.revived if restated else ())
            for name in restated.checkpoints if restated else ():
                for difference in told.differences(name, books[name]):
                    raise self._irreproducible(entry, str(difference))
            for name in _finalised(entry):
                told.forget(name, books[name].window.final_before)
        self._was_own = is_own

    def _replay(self, entry: Entry, outputs: list[bytes]) -> None:
        values: list[bytes] = []
        with suppress(OtherOutputs):
            for records in self._engine.replay(entry):
                values += records.values
        for today, then in zip_longest(values, outputs):
            if today != then:
                raise self._irreproducible(entry, f"see the output{named(then or today)}")

    def _compare(self, fate: str) -> None:
        self._rebuild.settle()
        for name, book in sorted(self._engine.books.by_name.items()):
            for difference in self._rebuild.told.differences(name, book):
                self._differs(difference, fate)

    def _differs(self, difference: Difference, fate: str) -> None:
        if difference.changes_more_than("doubts"):
            self._note(f"Today's rules give another figure: {difference}. {fate}")

    def _irreproducible(self, entry: Entry, what: str) -> Irreproducible:
        return Irreproducible(
            f"Every hash holds, but today's rules give another figure for "
            f"{self._engine.journal.name(entry.number).lower()}, which this very release wrote: "
            f"{what}. The journal was rewritten, hashes and all, or exdate has a fault."
        )


def _finalised(entry: Entry) -> Iterable[str]:
    ruled = (each for decided in entry.decisions or () for each in (decided.final or {}).values())
    return {name for each in ruled for name, finality in each.items() if finality.adjustments}
