import copy
import json
import shutil
import subprocess

import pytest
from jsonschema import Draft7Validator

from exdate.schemas.asyncapi import TYPES, json_schema
from exdate.schemas.topics import INPUT_TOPIC, OUTPUT_TOPIC
from exdate.streams.local.java import cache_directory
from tests.support.busy_day import FACTS
from tests.support.commands import EXAMPLES, FIXTURES, exdate
from tests.support.events import announce, close, event, price, read_lines, series, trade
from tests.support.market import Market
from tests.support.venues import INTUITIVE, ITC, JAGUAR, SINA

RELEASED = json.loads((FIXTURES / "schemas-v1.json").read_text())
PARSER = "@asyncapi/parser@3.6.3"
PARSE = """
const {Parser} = require("@asyncapi/parser");
new Parser().parse(require("fs").readFileSync(0, "utf8")).then(({document, diagnostics}) => {
  const problems = diagnostics.filter(each => each.severity === 0).map(each => each.message);
  console.log(JSON.stringify({problems, messages: document ? document.allMessages().length : 0}));
});
"""


def test_every_example_and_output_follows_its_schema():
    facts = [*SINA, *JAGUAR, *INTUITIVE, *ITC]
    facts += [*(fact for path in EXAMPLES for fact in read_lines(path.read_text())), *FACTS]
    facts += [event("alias", id="N1", series="C1"), event("dismissal", id="0123abcd")]
    moved = {"account": "A", "to_account": "B", "series": "C1", "long": 1}
    facts += [event("transfer", id="X", date="2022-10-14", **moved), trade("R", trader="T")]
    facts += [event("statement", date="2022-10-14", underlying=None)]
    taken_over = announce({"kind": "takeover", "cash": "22"}), series(), trade(), close()
    valued = [*taken_over, event("fair_value", series="C1", price="2")]
    facts += [each | {"underlying": "BOUGHT"} for each in valued]
    events = [*facts, *Market(*facts, b"\xff", trade("X", series="?")).history]
    assert {each["type"] for each in events} == set(TYPES)
    validators = {type_: Draft7Validator(json_schema(type_)) for type_ in TYPES}
    for each in events:
        validators[each["type"]].validate(each)
    for bad in (trade(quantity=None), trade(side="hold"), price("NaN")):
        assert not validators[bad["type"]].is_valid(bad)


def test_the_document_passes_asyncapis_own_parser(needs):
    home = cache_directory() / PARSER.replace("/", "-")
    if not (shutil.which("node") and shutil.which("npm")):
        needs("Node.js and npm are needed for @asyncapi/parser")
    if not (home / "node_modules" / ".package-lock.json").exists():
        install = [
            "npm",
            "install",
            "--prefix",
            home,
            "--ignore-scripts",
            "--no-audit",
            "--no-fund",
            PARSER,
        ]
        if subprocess.run(install, capture_output=True).returncode:
            needs(f"npm could not install {PARSER}")

    def parsed(document):
        done = subprocess.run(
            ["node", "-e", PARSE],
            input=document,
            cwd=home,
            capture_output=True,
            text=True,
            check=True,
        )
        return json.loads(done.stdout)

    document = exdate("schema").stdout
    assert parsed(document) == {"problems": [], "messages": len(TYPES)}
    assert parsed(document.replace('"receive"', '"take"'))["problems"]


def alternatives(schema):
    options = schema.get("anyOf") or schema.get("oneOf")
    return [each for option in options for each in alternatives(option)] if options else [schema]


def required(schema):
    return {*schema.get("required", ()), *schema.get("else", {}).get("required", ())}


def as_set(value):
    return set(value) if isinstance(value, list) else {value}


def accepts(reader, writer):
    """Whether all that `writer` allows is allowed by `reader`, for the keywords that we use."""
    return all(any(_accepts(r, w) for r in alternatives(reader)) for w in alternatives(writer))


def _accepts(reader, writer):
    words = [as_set(each.get("enum", each.get("const"))) for each in (reader, writer)]
    theirs, ours = writer.get("properties", {}), reader.get("properties", {})
    inner = [(ours[name], theirs[name]) for name in ours.keys() & theirs.keys()]
    inner += [
        (reader[k], writer[k])
        for k in ("items", "additionalProperties")
        if isinstance(reader.get(k), dict) and isinstance(writer.get(k), dict)
    ]
    # A reader of inputs must know every field; one of outputs must still be given all it knows.
    closed = any(each.get("additionalProperties") is False for each in (reader, writer))
    return (
        as_set(writer.get("type")) <= as_set(reader.get("type"))
        and (words[0] == {None} or words[1] <= words[0])
        and reader.get("pattern") in (None, writer.get("pattern"))
        and all(
            reader[k] >= writer.get(k, float("inf"))
            for k in ("maximum", "maxLength")
            if k in reader
        )
        and all(
            reader[k] <= writer.get(k, float("-inf"))
            for k in ("minimum", "minLength")
            if k in reader
        )
        and required(reader) <= required(writer)
        and (theirs.keys() <= ours.keys() if closed else ours.keys() <= theirs.keys())
        and all(accepts(*pair) for pair in inner)
    )


def is_compatible(type_, now):
    return accepts(now, RELEASED[type_]) if type_ in INPUT_TOPIC else accepts(RELEASED[type_], now)


@pytest.mark.parametrize("type_", RELEASED)
def test_no_change_breaks_a_released_producer_or_consumer(type_):
    assert type_ in INPUT_TOPIC | OUTPUT_TOPIC
    assert is_compatible(type_, json_schema(type_))


@pytest.mark.parametrize(
    ("type_", "change", "harmless"),
    [
        ("trade", lambda s: s["properties"].update(venue={"type": "string"}), True),
        ("trade", lambda s: s["required"].append("effect"), False),
        ("trade", lambda s: s["properties"].pop("effect"), False),
        ("trade", lambda s: s["properties"]["side"]["enum"].pop(), False),
        ("trade", lambda s: s["properties"]["quantity"].update(maximum=9), False),
        ("announcement", lambda s: s["properties"]["terms"]["anyOf"][0]["oneOf"].pop(), False),
        ("cash_differential", lambda s: s["properties"].update(note={"type": "string"}), True),
        ("cash_differential", lambda s: s["properties"].pop("delta"), False),
        ("cash_differential", lambda s: s["properties"]["amount"].update(type="number"), False),
        ("adjustment", lambda s: s["properties"]["status"]["enum"].append("paused"), False),
    ],
)
def test_the_check_tells_a_break_from_an_addition(type_, change, harmless):
    change(changed := copy.deepcopy(RELEASED[type_]))
    assert is_compatible(type_, changed) == harmless
