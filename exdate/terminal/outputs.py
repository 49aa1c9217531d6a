"""Outputs as before-and-after tables, or as JSON Lines."""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import orjson
from rich.text import Text

from ..reports.concerns import sentences
from ..reports.standing import AdjustmentOutputs, Event, Standing
from ..reports.wording import delivered, headline
from .screen import out, print_wide, printable, table, write_lines

MOST_ROWS = 40
_STATUS_STYLE = {"applied": "green", "partial": "yellow", "blocked": "red"}
_COLUMNS = ("account", "long", "short", "series", "class", "lot", "strike/price", "cash")
_CLOSED = ("account", "long", "short", "series", "price", "per_contract", "amount", "currency")


class Printer:
    """JSON Lines go out as they come. Tables show what stands at the end."""

    def __init__(self, as_table: bool, titles: Mapping[tuple[str, str], str] | None = None) -> None:
        self._standing = Standing() if as_table else None
        self._titles = titles or {}

    def add(self, values: Sequence[bytes]) -> None:
        if self._standing is None:
            write_lines(values)
        else:
            self._standing.apply(values)

    def add_live(self, values: Sequence[bytes]) -> None:
        """For a stream with no end: a line for each output, at once."""
        if self._standing is None:
            write_lines(values)
        else:
            for event in map(orjson.loads, values):
                out.print(_one_line(event), soft_wrap=True)
        sys.stdout.flush()

    def finish(self) -> None:
        if self._standing is None:
            sys.stdout.flush()
            return
        adjustments = self._standing.by_adjustment()
        venues = Counter(key[:2] for key in adjustments)
        for (ex_date, underlying, venue), events in adjustments.items():
            title = self._titles.get((underlying, ex_date), underlying)
            several = venues[ex_date, underlying] > 1
            _show_adjustment(f"{title} on {venue}" if several else title, ex_date, events)
        for type_, style in (("alert", "yellow"), ("rejected", "red")):
            _show_problems(self._standing.of_type(type_), style)
        if self._standing.is_empty():
            out.print("No outputs: nothing is announced, and nothing is wrong.")


def _show_adjustment(title: str, ex_date: str, events: AdjustmentOutputs) -> None:
    out.rule(Text(printable(title), style="bold"), align="left")
    for each in events["adjustment"]:
        for doubt in sentences(each, "doubts"):
            out.print(Text("IN DOUBT: ", style="bold red") + Text(printable(doubt)))
        status = Text(each["status"], style=_STATUS_STYLE.get(each["status"], ""))
        if each.get("doubts"):
            status = Text(f"{each['status']}, in doubt", style="red")
        how = Text(printable(headline(each)), style="bold")
        dates = f"cum {each['cum_date']}   ex {ex_date}   pay {each['pay_date']}"
        out.print(Text("   ").join([status, how, Text(dates)]))
        if each["status"] == "not_needed" or each.get("method") not in (None, "ratio", "rename"):
            for line in each["working"][:MOST_ROWS]:
                out.print(Text(printable(line), style="dim"))
        for missing in each["missing"][:MOST_ROWS]:
            out.print(Text(printable(missing), style="yellow"))
    if rows := sorted(_rows(events), key=lambda row: (str(row[3]), str(row[0]))):
        columns = (*_COLUMNS, *["delivers"] * any(row[-1] for row in rows))
        shown = (row[: len(columns)] for row in rows[:MOST_ROWS])
        print_wide(table(columns, shown, right=("long", "short", "cash")))
        _say_how_many_more(len(rows))
    if closed := sorted(events["close_out"], key=lambda each: (each["series"], each["account"])):
        cells = ([each[name] for name in _CLOSED] for each in closed[:MOST_ROWS])
        print_wide(table(_CLOSED, cells, right=("long", "short", *_CLOSED[4:7])))
        _say_how_many_more(len(closed))
    for each in islice(events["cover_status"], MOST_ROWS):
        cover = "Cover of {account} in {class}: {shares_deposited} shares, {shares_needed} needed"
        out.print(Text(printable(cover.format_map(each)), style="dim"))
    out.print()


def _rows(events: AdjustmentOutputs) -> Iterator[tuple[object, ...]]:
    names = {each["old_series"]: each["name"] for each in events["series_defined"]}
    cash = {(each["account"], each["series"]): each for each in events["cash_differential"]}
    held = {each["series"] for each in events["position_adjusted"]}
    unheld = [each for each in events["series_defined"] if each["series"] not in held]
    for each in [*events["position_adjusted"], *unheld]:
        price = "strike" if "strike" in each else "price"
        due = cash.get((each.get("account"), each["series"]))
        yield (
            each.get("account"),
            *(_contracts(each, side) for side in ("long", "short")),
            names.get(each["old_series"]) or each["series"],
            *(
                f"{each[f'old_{name}'] or '?'}→{each[name] or '?'}"
                for name in ("class", "lot", price)
            ),
            due and due["amount"],
            delivered(each.get("basket")),
        )
    for each in events["delivery_carried"]:
        position = (each[name] for name in ("account", "long", "short", "series"))
        yield (*position, f"{each['class']} (cum)", each["lot"], each.get("strike"), None, None)


def _contracts(held: Event, side: str) -> object:
    before, after = held.get(f"old_{side}"), held.get(side)
    return after if before in (None, after) else f"{before}→{after}"


def _show_problems(events: list[Event], style: str) -> None:
    for each in events[:MOST_ROWS]:
        origin = each.get("origin") or {}
        where = ":".join(str(part) for part in origin.values()) or each["underlying"]
        label = Text(f"{each['type']} ({each['reason']}) ", style=style)
        out.print(label + Text(printable(f"{where}: {each['message']}")))
    _say_how_many_more(len(events))


def _say_how_many_more(count: int) -> None:
    if count > MOST_ROWS:
        out.print(
            Text(f"… and {count - MOST_ROWS:,} more. See all with --format json.", style="dim")
        )


def _one_line(event: Event) -> Text:
    head = f"{event.pop('underlying') or '-'} {event.pop('type')}"
    doubts = "".join(f" IN DOUBT: {printable(each)}" for each in event.pop("doubts", ()))
    if basket := delivered(event.pop("basket", None)):
        event["basket"] = basket
    shown = ("key", "seq", "working", "counts")
    rest = " ".join(f"{k}={v}" for k, v in event.items() if k not in shown and (v or k != "void"))
    return Text.assemble((printable(head), "bold"), (doubts, "red"), f" {printable(rest)}")
