"""Medians, ranges and ratios, and the chart."""

from collections.abc import Mapping
from pathlib import Path
from statistics import median

from matplotlib.figure import Figure

from . import growth
from .peers import TRADES

Rounds = Mapping[str, list[float]]

# What, numerator, denominator, at least (≥) or at most (≤), must reach, aim for.
TARGETS = [
    ("intake against Kafka Streams", "1M intake", "Kafka Streams", "≥", 1.4, 2.5),
    ("positions against trades", "positions", "1M intake", "≥", 0.6, 1),
    ("intake against Quix Streams", "1M intake", "Quix Streams", "≥", 3, None),
    ("intake against Faust tables", "1M intake", "Faust tables", "≥", 30, None),
    ("close against aiokafka alone", "1M close", "1M publish", "≤", 1.8, 1.2),
    ("resident bytes for each trade", "1M trade_bytes", None, "≤", 200, 80),
    ("10× the trades: time for each", "100k intake", "1M intake", "≤", 1.2, 1),
    ("10× the trades: memory for each", "1M trade_bytes", "100k trade_bytes", "≤", 1.2, 1),
    ("10× the holdings: time of the close", "1M close", "100k close", "≤", 12, 10),
    ("10× the holdings: memory for each", "1M holding_bytes", "100k holding_bytes", "≤", 1.2, 1),
    ("a late trade, book of 1M against 10k", "1M late_trade", "10k late_trade", "≤", 2, 1.1),
    ("replay against intake", "1M replay", "1M intake", "≥", 2, 4),
    ("replay in two jobs against intake", "1M replay in two jobs", "1M intake", "≥", None, None),
    ("recovery, 100 sessions against 20", "recovery_100", "recovery_20", "≤", 1.5, 1.1),
    ("memory, 100 sessions against 20", "memory_100", "memory_20", "≤", 1.5, 1.1),
    *((f"10× the {name}", f"{name} 10×", f"{name} 1×", "≤", 12, 10) for name in growth.NAMES),
    ("a day's work, after 250 days against 25", "day 250", "day 25", "≤", 1.5, 1.1),
    ("explain, 100× the partition", "explain, 200 shares", "explain, 2 shares", "≤", 3, 1.2),
    ("first page, 100× the positions", "first page, 500,000", "first page, 5,000", "≤", 3, 1.2),
    ("report, 10× the rows: memory", "report bytes, 50,000", "report bytes, 5,000", "≤", 1.5, 1),
    ("exdate run on a CSV, against intake", "CSV intake", "1M intake", "≥", None, None),
    ("two workers against one", "two workers", "1M intake", "≥", None, None),
]


def print_summary(rounds: Rounds) -> bool:
    """Returns whether every target that must be reached was."""
    print("| measure | median | range |\n|---|---|---|")
    for name, values in rounds.items():
        print(
            f"| {name} | {_shown(median(values))} | {_shown(min(values))}–{_shown(max(values))} |"
        )
    print("\n| ratio of medians | measured | must reach | aim for | |\n|---|---|---|---|---|")
    all_reached = True
    for what, over, under, sense, must, aim in TARGETS:
        if over in rounds and (under is None or under in rounds):
            ratio = median(rounds[over]) / (median(rounds[under]) if under else 1)
            reached = must is None or (ratio >= must if sense == "≥" else ratio <= must)
            all_reached &= reached
            verdict = "" if reached else "MISSED"
            limit = "" if must is None else f"{sense} {must}"
            print(f"| {what} | {_shown(ratio)} | {limit} | {aim or ''} | {verdict} |")
    return all_reached


def draw_chart(rounds: Rounds, path: Path) -> None:
    rates = {"exdate": rounds["1M intake"]} | {peer: rounds[peer] for peer in TRADES}
    middles = [median(each) for each in rates.values()]
    spread = [[abs(end(each) - median(each)) for each in rates.values()] for end in (min, max)]
    figure = Figure(figsize=(7, 2.1), layout="tight")
    axes = figure.subplots()
    colours = ["#0b5cad", *["#9aa5b1"] * len(TRADES)]
    bars = axes.barh(list(rates), middles, xerr=spread, color=colours, ecolor="#333")
    axes.bar_label(bars, [f"{round(each, -2):,.0f}" for each in middles], padding=4)
    axes.set_title(
        "Trades a second, exactly once, one worker (median and range)", loc="left", size=10
    )
    axes.invert_yaxis()
    axes.margins(x=0.14)
    axes.set_xticks([])
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None})


def _shown(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
