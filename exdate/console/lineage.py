"""Lays out the picture of which class becomes which."""

from collections import Counter
from typing import NamedTuple

from ..domain.rules.rulebook import cum_class
from ..reports.standing import Event

ROW = 56
_ROLES = {"adjusted": "adjusted", "cum": "deliveries, cum", "ex": "new series"}


class Box(NamedTuple):
    y: int
    title: str
    detail: str
    share: str


class Picture(NamedTuple):
    before: list[Box]
    after: list[Box]
    links: list[tuple[int, int, str]]
    """From one height to another, in the style of the class that it reaches."""
    height: int


def draw_classes(series: list[Event], classes: list[Event]) -> Picture:
    sizes = Counter(each["old_class"] for each in series)
    lots = {each["old_class"]: each["old_lot"] for each in series}
    parents: dict[tuple[str, str], str] = {}
    for each in series:
        old, version = each["old_class"], each["version"] - 1
        base = old.removesuffix(str(version)) if version else old
        parents[each["class"], "adjusted"] = parents[cum_class(base, version), "cum"] = old
        parents[old, "ex"] = old

    def parent(each: Event) -> str:
        return parents.get((each["class"], each["share"]), "")

    ordered = sorted(classes, key=lambda each: (not parent(each), parent(each), each["share"]))
    after = [
        Box(
            row * ROW,
            each["class"],
            f"{_ROLES[each['share']]} · lot {each['lot'] or 'pending'}",
            each["share"],
        )
        for row, each in enumerate(ordered)
    ]
    before, links = [], []
    for old in sorted(sizes):
        if children := [
            box for box, each in zip(after, ordered, strict=True) if parent(each) == old
        ]:
            y = (children[0].y + children[-1].y) // 2
            before.append(Box(y, old, f"{sizes[old]:,} series · lot {lots[old]}", "old"))
            links += [(y, child.y, child.share) for child in children]
    return Picture(before, after, links, len(after) * ROW)
