"""Nested fields with their lines: an MT's sequences, or XML's elements."""

from collections.abc import Iterator
from dataclasses import dataclass, field

DEEPEST = 64
_LONGEST_QUOTE = 80


class Malformed(Exception):
    def __init__(self, line: int, why: str) -> None:
        super().__init__(f"line {line}: {why}")


@dataclass(slots=True)
class Node:
    name: str
    line: int
    text: str = ""
    form: str = ""
    """An MT field's tag, or an XML amount's currency."""
    children: list["Node"] = field(default_factory=list)

    def all(self, *paths: str) -> list["Node"]:
        found = []
        for path in paths:
            nodes = [self]
            for name in path.split("/"):
                nodes = [child for each in nodes for child in each.children if child.name == name]
            found += nodes
        return found

    def one(self, *paths: str) -> "Node":
        """An empty node stands for one that is absent."""
        return next(iter(self.all(*paths)), Node("", self.line))

    def value(self, *paths: str) -> str:
        return self.one(*paths).text

    def needed(self, path: str, what: str) -> str:
        if not (text := self.value(path)):
            raise Malformed(self.line, f"the message has no {what}")
        return text

    def leaves(self) -> Iterator["Node"]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()

    @property
    def words(self) -> str:
        parts = (part for each in self.leaves() for part in (each.form, each.text) if part)
        return f"{self.name} {' '.join(parts)}"[:_LONGEST_QUOTE]

    @property
    def quote(self) -> str:
        return f'line {self.line}: "{self.words}"'

    def refused(self, why: str) -> Malformed:
        return Malformed(self.line, f'"{self.words}" {why}')


def descend(path: list[Node], node: Node) -> None:
    if len(path) > DEEPEST:
        raise Malformed(node.line, f"a message may be nested {DEEPEST} deep, and this is deeper")
    path[-1].children.append(node)
    path.append(node)
