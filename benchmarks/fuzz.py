"""Coverage-guided fuzzing of exdate's readers, with atheris.

    pip install atheris
    python -m benchmarks.fuzz records -max_total_time=180

A crash leaves its input in a file. Make it a test.
"""

import io
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cache
from hashlib import sha256
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["exdate"]):
    from exdate.adjuster import run_batches
    from exdate.domain.rules.policy import Policy
    from exdate.errors import UsageError
    from exdate.examples.demo import EXAMPLES
    from exdate.files.dialect import Dialect
    from exdate.files.facts import read_facts
    from exdate.files.profiles import load_profile
    from exdate.files.tables import workbook, xls  # noqa: F401 - imported late otherwise, untraced
    from exdate.notices.document import lines_of
    from exdate.notices.draft import draft_announcement
    from exdate.notices.messages.choices import Choices
    from exdate.notices.messages.drafts import draft_announcements
    from exdate.notices.messages.reading import messages_of
    from exdate.schemas.batches import Batch
    from exdate.schemas.entries import DamagedJournal
    from exdate.schemas.outputs import read_output
    from exdate.schemas.snapshot import whole_snapshots
    from exdate.streams.engine import Engine
    from exdate.streams.engine.books import Books
    from exdate.streams.engine.snapshots import restore, take_snapshot
    from exdate.streams.history.rebuild import Rebuild

_SHEET = "xl/worksheets/sheet1.xml"


def journal_of(data: bytes) -> tuple[Engine, list[bytes]]:
    records: list[bytes | None] = [*data.split(b"\n")]
    batch = Batch("fuzz", list(range(len(records))), records, is_file=True)
    engine, journal = Engine(), list[bytes]()
    for published in run_batches(engine, Policy(), [batch], journal.append):
        for value in published.values:
            read_output(value)
    return engine, journal


def records(data: bytes) -> None:
    """Whatever the lines, the outputs are well formed, the journal replays and a snapshot opens."""
    engine, journal = journal_of(data)
    again = Engine()
    for entry in again.journal.read_all(journal):
        list(again.replay(entry))
    list(restore(Engine(), whole_snapshots(take_snapshot(engine, 0))[0]))


def journal(data: bytes) -> None:
    """The hash is made right, or hardly any input would get past it."""
    line = b'{"hash":"' + sha256(data[73:]).hexdigest().encode() + data[73:]
    with suppress(DamagedJournal):
        engine = Engine()
        for entry in engine.journal.read_all([line]):
            Rebuild(Books()).follow(entry, [])
            list(engine.replay(entry) if entry.decisions is not None else ())


def tables(data: bytes, dialect: Dialect | None = None) -> None:
    with tempfile.NamedTemporaryFile() as file, suppress(UsageError):
        file.write(data)
        file.flush()
        list(read_facts([Path(file.name)], dialect))


def exports(data: bytes) -> None:
    """As `tables`, with what a broker's file lacks, and with the options that do most."""
    tables(data, Dialect(constants={"account": "A", "lot": "500"}, statement="accounts"))
    tables(data, Dialect(constants={"underlying": "ACME"}, id_columns=["Date", "Ref"]))


def profiles(data: bytes) -> None:
    from tests.files.test_profiles import FIRM

    with tempfile.NamedTemporaryFile() as file, suppress(UsageError):
        file.write(data)
        file.flush()
        tables(FIRM.encode(), Dialect(profiles=[load_profile(file.name)]))


def ods(data: bytes) -> None:
    from tests.files.test_old_workbooks import as_ods

    tables(as_ods(data))


def sheets(data: bytes) -> None:
    """The input is a sheet's XML, since a mutated archive would fail its checksum."""
    with (
        zipfile.ZipFile(io.BytesIO(_workbook())) as good,
        zipfile.ZipFile(book := io.BytesIO(), "w") as new,
    ):
        for name in good.namelist():
            new.writestr(name, data if name == _SHEET else good.read(name))
    tables(book.getvalue())


def fix(data: bytes) -> None:
    """Once with no check of the sums, or hardly any input would get past them."""
    with tempfile.NamedTemporaryFile() as file, suppress(UsageError):
        file.write(data)
        file.flush()
        list(read_facts([Path(file.name)]))
        batches = read_facts([Path(file.name)], Dialect(ignored=["CheckSum"]))
        list(run_batches(Engine(), Policy(), batches))


def _example_logs() -> Iterator[bytes]:
    from tests.files.test_fix_logs import SAMPLES

    return (log.encode() for log in SAMPLES)


def notices(data: bytes) -> None:
    with suppress(UsageError):
        draft_announcement(lines_of(data))


def _example_notices() -> Iterator[bytes]:
    from tests.notices.samples import LAYOUTS, as_pdf, as_text

    yield from (as_text(layout).encode() for layout in LAYOUTS)
    yield bytes(as_pdf())


def messages(data: bytes) -> None:
    with suppress(UsageError):
        if read := messages_of(data.decode(errors="replace"), "fuzz"):
            for choices in Choices(), Choices(rulebook="nse", underlying="A", into="B"):
                draft_announcements(read, choices, datetime(2024, 5, 15, tzinfo=UTC))


def _example_messages() -> Iterator[bytes]:
    from tests.notices.messages.writing import EVENTS, ORDINARY, Sent

    stories = [[each] for each in EVENTS.values()]
    stories += [EVENTS["RHDI"], EVENTS["EXRI"]], [EVENTS["DVCA"], ORDINARY]
    stories += ([EVENTS["SPLF"], EVENTS["SPLF"].then(each)] for each in ("REPL", "WITH"))
    return ("".join(map(to, story)).encode() for story in stories for to in (Sent.mt, Sent.xml))


def _example_tables() -> Iterator[bytes]:
    from tests.files.test_old_workbooks import as_xls
    from tests.files.test_tables import HEAD, SAVED, row

    yield from (
        (each if isinstance(each, bytes) else each.encode())[:3000] for each in SAVED.values()
    )
    yield from ((HEAD + row(date="14-Oct-22", quantity="1.000,0")).encode(), _workbook(), as_xls())


def _example_exports() -> Iterator[bytes]:
    from tests.files.test_awkward_exports import FILES
    from tests.files.test_profiles import BROKERS

    yield from (path.read_bytes() for path in sorted(FILES.glob("*/*.csv")))
    yield from (content.encode() for content, _ in BROKERS.values())


def _example_profiles() -> Iterator[bytes]:
    from tests.files.test_profiles import PROFILE

    yield PROFILE.encode()


def _example_ods() -> Iterator[bytes]:
    from tests.files.test_old_workbooks import ods_content

    yield ods_content()


@cache
def _workbook() -> bytes:
    from tests.files.test_tables import as_xlsx

    return bytes(
        as_xlsx(
            [["underlying", "date", "price", "cancelled"], ["A", date(2022, 10, 14), 2.15, True]]
        )
    )


def _example_files() -> Iterator[bytes]:
    for path in EXAMPLES:
        yield path.read_bytes()
        yield from path.read_bytes().splitlines()[:4]


def _example_entries() -> Iterator[bytes]:
    return (journal_of(example)[1][0] for example in _example_files())


TARGETS: dict[str, tuple[Callable[[bytes], None], Callable[[], Iterator[bytes]]]] = {
    "records": (records, _example_files),
    "journal": (journal, _example_entries),
    "notices": (notices, _example_notices),
    "messages": (messages, _example_messages),
    "fix": (fix, _example_logs),
    "tables": (tables, _example_tables),
    "exports": (exports, _example_exports),
    "profiles": (profiles, _example_profiles),
    "ods": (ods, _example_ods),
    "sheets": (sheets, lambda: iter([zipfile.ZipFile(io.BytesIO(_workbook())).read(_SHEET)])),
}


def main() -> None:
    if len(sys.argv) < 2 or sys.argv[1] not in TARGETS:
        sys.exit(f"usage: python -m benchmarks.fuzz {'|'.join(TARGETS)} [libFuzzer options]")
    target, seeds = TARGETS[sys.argv[1]]
    corpus = Path(tempfile.mkdtemp(prefix="exdate-corpus-"))
    for number, seed in enumerate(seeds()):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], str(corpus), "-timeout=20", *sys.argv[2:]], target)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
