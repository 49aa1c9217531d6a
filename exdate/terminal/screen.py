"""Results go to standard output; progress and warnings go to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..schemas.batches import Batch
from ..schemas.encoding import dumps

_LINES_AT_ONCE = 2000
out = Console(highlight=False, markup=False, emoji=False)
err = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


def printable(value: object) -> str:
    """Users' text must not move the cursor or start a new line."""
    text = "" if value is None else str(value)
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def say(message: str, style: str = "") -> None:
    err.print(Text(printable(message), style=style))


def warn(message: str) -> None:
    say(message, "yellow")


def write_lines(lines: Sequence[bytes]) -> None:
    if lines:
        sys.stdout.buffer.write(b"\n".join(lines) + b"\n")


def table(
    columns: Iterable[str], rows: Iterable[Iterable[object]], right: Iterable[str] = ()
) -> Table:
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    numeric = set(right)
    for name in columns:
        justify: Any = "right" if name in numeric else "left"
        drawn.add_column(Text(printable(name)), justify=justify, overflow="fold")
    for row in rows:
        drawn.add_row(*(cell if isinstance(cell, Text) else Text(printable(cell)) for cell in row))
    return drawn


def print_wide(drawn: Table) -> None:
    """A table too wide for the terminal runs past its edge, rather than break a figure in two."""
    needed = out.measure(drawn, options=out.options.update_width(10_000)).maximum
    Console(width=max(out.width, needed), highlight=False).print(drawn)


def show_rows(rows: Iterable[Mapping[str, Any]], as_table: bool) -> None:
    if not as_table:
        lines = map(dumps, rows)
        while some := list(islice(lines, _LINES_AT_ONCE)):
            write_lines(some)
    elif listed := list(rows):
        print_wide(table(listed[0], (row.values() for row in listed)))


@contextmanager
def progress(doing: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """A bar that shows only on a terminal. Yields a function that moves it on."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.completed:,.0f}"),
        TimeElapsedColumn(),
    )
    hidden = not err.is_terminal
    with Progress(
        *columns, console=err, transient=True, disable=hidden, redirect_stdout=False
    ) as bar:
        task = bar.add_task(doing, total=total)
        yield lambda done: bar.advance(task, done)


def counted(batches: Iterable[Batch], advance: Callable[[int], None]) -> Iterator[Batch]:
    for batch in batches:
        yield batch
        advance(len(batch.records))
