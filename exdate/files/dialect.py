"""What a user can say about their files, where the files do not say it themselves."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field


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
