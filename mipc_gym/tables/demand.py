"""Read a user's demand table."""

from os import PathLike
from pathlib import Path

from mipc_gym.tables.files import read_grid
from mipc_gym.tables.framing import cut_frame
from mipc_gym.tables.in_columns import read_in_columns
from mipc_gym.tables.in_rows import read_in_rows
from mipc_gym.tables.layout import detect_layout
from mipc_gym.tables.long_form import read_long
from mipc_gym.tables.messages import naming
from mipc_gym.tables.options import Names, Options
from mipc_gym.tables.roles import assign_roles
from mipc_gym.tables.table import DemandTable
from mipc_gym.tables.year_grid import find_year_grid, read_year_grid, unfold_weekdays

_READERS = {"columns": read_in_columns, "rows": read_in_rows, "long": read_long}
_SHEET_WORDS = ("demand", "bedarf", "nachfrage", "demande", "demanda", "domanda")


def read_demand(
    path: str | PathLike[str],
    *,
    sheet: str | int | None = None,
    layout: str | None = None,
    columns: Names | None = None,
    period_column: Names | None = None,
    item_column: Names | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> DemandTable:
    """Read demand from delimited text or a workbook. An option left out is found from the file.

    Columns are given as a sequence of names, or as one comma-separated string. A name may be a
    heading, a number from 1, or a range such as ``W0..W51``.

    Args:
        path: The file. Its content decides how it is read, not its extension.
        sheet: The sheet of a workbook, by name or by number from 1.
        layout: ``"columns"`` or ``"rows"`` for where the items are, or ``"long"``.
        columns: The columns that hold demand; in long form, the one with the quantity.
        period_column: The column or columns that name each row's period.
        item_column: The column or columns that name each row's item.
        decimal: ``"."`` or ``","``.
        separator: One character, or ``"tab"``.
        encoding: Any encoding that Python knows.
        date_order: ``"dmy"`` or ``"mdy"``, for dates such as 01/02/2024.

    Raises:
        TableError: The file cannot be read, or is ambiguous. The message is one line that names
            the file, the cell if there is one, and the flag that settles the matter.
    """
    path = Path(path)
    notes: list[str] = []
    with naming(path):
        options = Options(
            sheet=sheet,
            layout=layout,
            columns=columns,
            period_column=period_column,
            item_column=item_column,
            decimal=decimal,
            separator=separator,
            encoding=encoding,
            date_order=date_order,
        )
        frame = cut_frame(read_grid(path, options, _SHEET_WORDS, notes), notes)
        if not frame.has_header:
            notes.append(f"found no header, so row {frame.rows[0]} is read as demand")
        roles = assign_roles(frame, options)
        if layout in (None, "rows") and (grid := find_year_grid(frame, roles)):
            return read_year_grid(frame, grid, roles, options, notes)
        read = _READERS[layout or detect_layout(frame, roles, options)]
        table = read(frame, roles, options, notes)
        return unfold_weekdays(table) if layout is None and table.layout == "columns" else table
