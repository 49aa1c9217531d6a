"""XML as a tree of local names. No DTD is read, so no entity is expanded or fetched."""

import re
from xml.parsers import expat

from .tree import Malformed, Node, descend

MOST_ELEMENTS = 500_000
_DECLARATION = re.compile(r"\ufeff|<\?xml\s[^<>]{0,200}\?>")


def parse_xml(text: str) -> Node:
    """The text may be several documents, one after another."""
    if found := re.search(r"<!(?:DOCTYPE|ENTITY)", text):
        why = "a message may have no DTD and define no entities"
        raise Malformed(text.count("\n", 0, found.start()) + 1, why)
    if text.count("<") - text.count("</") > MOST_ELEMENTS:
        raise Malformed(1, f"a file may have {MOST_ELEMENTS:,} elements. Split it")
    parser, path, texts = expat.ParserCreate(), [Node("", 1)], [list[str]()]

    def start(name: str, attributes: dict[str, str]) -> None:
        local, currency = name.rpartition(":")[2], attributes.get("Ccy", "")
        descend(path, Node(local, parser.CurrentLineNumber, form=currency))
        texts.append([])

    def end(_: str) -> None:
        path.pop().text = "".join(texts.pop()).strip()

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: texts[-1].append(data)
    body = _DECLARATION.sub(lambda each: "\n" * each[0].count("\n"), text)
    try:
        # Inside an element, XML has no place for a DTD.
        parser.Parse(f"<file>{body}</file>", True)
    except expat.ExpatError as error:
        why = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})"
        raise Malformed(error.lineno, why) from None
    return path[0]
