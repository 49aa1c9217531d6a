"""ISO 15022 text as trees: one for each message, with its header as the root's text."""

import re
from collections.abc import Iterator

from .tree import Malformed, Node, descend

_FIELD = re.compile(r":([0-9]{2}[A-Z]?):(?::([A-Z0-9]{4})//?)?(.*)")
_TEXT_BLOCK = "{4:"


def split_messages(text: str) -> Iterator[Node]:
    """Messages may follow each other with or without their blocks, and with anything between."""
    message: list[tuple[int, str]] = []
    header, opened, outside = "", 0, list[str]()
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if line.startswith("-}") or (not opened and line in ("-", "$")):
            if message:
                yield _tree(header, opened, message)
            message, header, opened = [], "", 0
        *befores, rest = line.split(_TEXT_BLOCK)
        for count, before in enumerate(befores, 1):
            if opened:
                raise Malformed(opened, 'the message is cut short: it does not end with "-}"')
            if message:
                yield _tree(header, opened, message)
            message, header, opened, outside = [], "".join(outside) + before, number, []
            if rest.startswith("{") or count < len(befores):  # the network's acknowledgement
                header, opened = "", 0
        if rest == ":16R:GENL" and message and not opened:
            yield _tree(header, opened, message)
            message = []
        if message or _FIELD.match(rest):
            message.append((number, rest))
        else:
            outside.append(rest)
    if opened or re.search(r"\{[12]:[FIO]", "".join(outside)):
        raise Malformed(opened or number, 'the message is cut short: it does not end with "-}"')
    if message:
        yield _tree(header, opened, message)


def _tree(header: str, opened: int, lines: list[tuple[int, str]]) -> Node:
    path = [Node("", opened or lines[0][0], header)]
    starts = [(at, found) for at, (_, line) in enumerate(lines) if (found := _FIELD.match(line))]
    ends = [at for at, _ in starts[1:]] + [len(lines)]
    for (at, found), end in zip(starts, ends, strict=True):
        (tag, qualifier, value), number = found.groups(), lines[at][0]
        if tag == "16R":
            descend(path, Node(value, number))
        elif tag == "16S":
            if len(path) == 1 or path.pop().name != value:
                raise Malformed(number, f":16S:{value[:16]} shuts a sequence that is not open")
        else:
            text = "\n".join([value, *(line for _, line in lines[at + 1 : end])]).strip()
            path[-1].children.append(Node(qualifier or tag, number, text, tag))
    if len(path) > 1:
        raise Malformed(path[-1].line, f"the message is cut short: {path[-1].name[:16]} is open")
    return path[0]
