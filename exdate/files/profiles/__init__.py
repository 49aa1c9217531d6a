"""A TOML file that says once how a firm's layout is read. Those in this folder are shipped."""

from collections.abc import Set
from dataclasses import replace
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from ...errors import UsageError
from ...schemas.complaints import explain
from ...schemas.inputs import MODELS
from ..dialect import Dialect
from ..rules import parse_settings
from ..tables.columns import loosely

DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


def _as_text(value: Any) -> Any:
    if isinstance(value, float):
        raise ValueError("put a decimal in quotes, so that it is read exactly")
    return value if isinstance(value, dict | list) else str(value)


_Text = Annotated[str, BeforeValidator(_as_text)]


class Profile(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    name: str
    headings: list[str] = []
    """It is for tables with all of these. One may give several spellings, parted by `|`."""
    type: str | None = None
    columns: dict[str, str] = {}
    other_columns: Literal["read", "ignore"] = "read"
    ignore: list[str] = []
    constants: dict[str, _Text] = Field({}, alias="set")
    values: dict[str, dict[str, dict[str, _Text] | str]] = {}
    id: list[str] = []
    statement: bool = False
    all_accounts: bool = False
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal_mark: Literal["point", "comma", ".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None

    @field_validator("type")
    @classmethod
    def _is_a_type(cls, type_: str) -> str:
        if type_ not in MODELS:
            raise ValueError(f"must be one of {', '.join(MODELS)}")
        return type_

    @property
    def named_headings(self) -> list[str]:
        return [*self.columns, *self.values, *self.id, *self.ignore]

    def fits(self, headings: Set[str]) -> bool:
        """Without `headings`, it is for any table that has a column that it names."""
        if self.headings:
            return all(
                any(loosely(spelling) in headings for spelling in each.split("|"))
                for each in self.headings
            )
        named = self.named_headings
        return not named or any(loosely(each) in headings for each in named)

    def under(self, options: Dialect) -> Dialect:
        """The command line wins."""
        statement: Literal["all", "accounts"] = "all" if self.all_accounts else "accounts"
        is_complete = self.statement or self.all_accounts
        return replace(
            options,
            type=options.type or self.type,
            constants={**self.constants, **options.constants},
            id_columns=options.id_columns or self.id,
            statement=options.statement or (statement if is_complete else None),
            date_order=options.date_order or self.date_order,
            decimal_mark=options.decimal_mark or DECIMAL_MARKS.get(self.decimal_mark or ""),
        )


def load_profile(path: str | PathLike[str]) -> Profile:
    """From a file, or by the name of one that is shipped."""
    if not Path(path).exists() and str(path) in shipped_profiles():
        return shipped_profiles()[str(path)]
    return _read(Path(path), str(path))


@cache
def shipped_profiles() -> dict[str, Profile]:
    paths = sorted(Path(__file__).parent.glob("*.toml"))
    return {path.stem: _read(path, path.stem) for path in paths}


def _read(path: Path, name: str) -> Profile:
    try:
        return Profile.model_validate({"name": name} | parse_settings(path))
    except OSError as error:
        raise UsageError(
            f"Cannot read the profile {name}: {error.strerror}. "
            f"Those that are shipped are {', '.join(shipped_profiles())}."
        ) from None
    except ValidationError as error:
        raise UsageError(f"{name}: {explain(error)}.") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{name}: {error}.") from None
