"""Turns pydantic's errors into a sentence that names the field and the cause."""

from collections.abc import Callable
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ..domain.rules.terms import KINDS

MOST_COMPLAINTS = 5
# Never pydantic's own words: they speak of Python, and users send JSON or tables.
_WORDING = {
    "missing": "is missing",
    "extra_forbidden": "is not a known field",
    "unexpected_keyword_argument": "is not a known field",
    "int_type": "must be a whole number",
    "string_type": "must be text, in quotes",
    "string_too_short": "must not be empty",
    "string_unicode": "must be valid Unicode",
    "bool_type": "must be true or false",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "model_attributes_type": "must be an object",
    "literal_error": "must be {expected}",
    "enum": "must be {expected}",
    "greater_than": "must be greater than {gt}",
    "greater_than_equal": "must be greater than or equal to {ge}",
    "less_than_equal": "must be less than or equal to {le}",
    "string_too_long": "must have at most {max_length} characters",
    "string_pattern_mismatch": "must match {pattern}",
    "too_long": "must have at most {max_length} items",
    "list_type": "must be a list",
    "tuple_type": "must be a list",
    "value_error": "{error}",
    "union_tag_not_found": f"needs a kind: {', '.join(KINDS)}",
    "union_tag_invalid": f"has an unknown kind. The kinds are {', '.join(KINDS)}",
}


def explain(error: ValidationError, where: Callable[[str], str] = str) -> str:
    """`where` says how the user knows a field, given its dotted path."""
    problems = error.errors(include_url=False)
    named = "; ".join(_one(problem, where) for problem in problems[:MOST_COMPLAINTS])
    more = len(problems) - MOST_COMPLAINTS
    return f"{named}; and {more} more" if more > 0 else named


def quoted(value: Any, most: int = 60) -> str:
    """A user's value in a message: short, on one line, and safe to encode."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value[:most] if isinstance(value, str) else value)
    return text if len(text) <= most else text[:most] + "…"


def _one(problem: ErrorDetails, where: Callable[[str], str]) -> str:
    path = [part for part in problem["loc"] if part not in KINDS and part != "[key]"]
    field = ".".join(quoted(part).strip("'") for part in path)
    cause = _WORDING.get(problem["type"], "is not valid").format_map(problem.get("ctx", {}))
    value = problem["input"]
    if not isinstance(value, dict | list) and cause != _WORDING["extra_forbidden"]:
        cause += f" (got {quoted(value)})"
    return f"{where(field)}: {cause}" if field else cause
