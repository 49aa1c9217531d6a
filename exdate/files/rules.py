"""A user's rulebook file."""

import codecs
import json
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from ..domain.rules.policy import Policy
from ..errors import UsageError
from ..schemas.policy import BadRules, Options, read_rulebooks

_LARGEST_FILE = 64 * 1024
_DEFAULTS = Policy()


def load_policy(
    rules: str | PathLike[str] | None = None,
    *,
    rulebook: str = _DEFAULTS.default_rulebook,
    window_days: int = _DEFAULTS.window_days,
    marker_lead_days: int = _DEFAULTS.marker_lead_days,
) -> Policy:
    """The settings that shape results. `rules` is a TOML or JSON file of rulebook overrides."""
    return settings_over(_DEFAULTS, load_options(rules, rulebook, window_days, marker_lead_days))


def load_options(
    rules: str | PathLike[str] | None,
    rulebook: str | None,
    window_days: int | None,
    marker_lead_days: int | None,
) -> Options:
    tables = None
    if rules is not None:
        try:
            read_rulebooks(tables := parse_settings(Path(rules)))
        except OSError as error:
            raise UsageError(f"Cannot read {rules}: {error.strerror}.") from None
        except (ValueError, RecursionError) as error:
            raise UsageError(f"{rules}: {error}.") from None
    return Options(tables, rulebook, window_days, marker_lead_days)


def settings_over(stored: Policy, options: Options) -> Policy:
    try:
        return options.over(stored)
    except BadRules as error:
        raise UsageError(f"{str(error)[:1].upper()}{str(error)[1:]}.") from None


def parse_settings(path: Path) -> Any:
    with path.open("rb") as file:
        content = file.read(_LARGEST_FILE + 1)
    if len(content) > _LARGEST_FILE:
        raise ValueError(f"is larger than {_LARGEST_FILE:,} bytes")
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments are likely to hold anything beyond ASCII.
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    return json.loads(text) if text.lstrip().startswith("{") else tomllib.loads(text)
