"""What a user can say about their files, where the files do not say it themselves."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from .profiles import Profile


@dataclass(frozen=True, slots=True)
class Dialect:
    type: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """A heading, and the field that it holds."""
    constants: Mapping[str, str] = field(default_factory=dict)
    """A field that the table lacks, and its value in every row."""
    date_order: str | None = None
    """`dmy`, `mdy` or `ymd`."""
    decimal_mark: str | None = None
    """`.` or `,`."""
    encoding: str | None = None
    sheet: str | None = None
    warn: Callable[[str], None] = lambda message: None
    ignored: Collection[str] = ()
    """Headings of columns that the user says do not matter."""
    id_columns: Sequence[str] = ()
    """Headings of the columns that together make a row's id."""
    statement: Literal["accounts", "all"] | None = None
    """Whose positions the file has in full: those of the accounts in it, or everyone's."""
    profiles: Sequence["Profile"] = ()
    """A table follows the first that fits it."""
    knows_brokers: bool = True
    """Whether the shipped profiles are tried after those."""
