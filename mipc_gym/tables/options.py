"""What the user has said about a table."""

from collections.abc import Sequence
from dataclasses import dataclass

from mipc_gym.tables.messages import TableError, quoted

Names = str | Sequence[str]

_CHOICES = {
    "layout": ("columns", "rows", "long"),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of ``read_demand``. ``None`` leaves the choice to the reader."""

    sheet: str | int | None = None
    layout: str | None = None
    columns: Names | None = None
    period_column: Names | None = None
    item_column: Names | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                allowed = " or ".join(map(quoted, choices))
                raise TableError(f"--{name.replace('_', '-')} must be {allowed}, not {value!r}")
