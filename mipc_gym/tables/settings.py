"""Read the second table: costs, capacity, stock and lead time for each item."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from mipc_gym.tables.files import read_grid
from mipc_gym.tables.frame import Column, Frame
from mipc_gym.tables.framing import cut_frame
from mipc_gym.tables.items import item_key
from mipc_gym.tables.messages import TableError, listed, naming, quoted
from mipc_gym.tables.options import Options
from mipc_gym.tables.quantities import read_numbers, refuse_negatives
from mipc_gym.tables.roles import is_row_count
from mipc_gym.tables.vocabulary import core_words, names_index, names_item, names_key

_SYNONYMS = {
    "setup_cost": "setup ordercost orderingcost ordering fixedcost fixedordercost changeovercost "
    "rustkosten bestellkosten",
    "holding_cost": "holding carryingcost carrying storagecost inventorycost inventoryholdingcost "
    "lagerkosten",
    "unit_cost": "unitprice price purchaseprice purchasecost variablecost productioncost "
    "costperunit stuckkosten",
    "capacity": "cap maxorder maximumorder maxorderquantity maxorderqty maxcapacity "
    "productioncapacity kapazitat",
    "initial_stock": "stock openingstock startingstock startstock currentstock initialinventory "
    "openinginventory startinginventory beginninginventory inventory onhand stockonhand x0 "
    "anfangsbestand bestand",
    "lead_time": "lead leadtimeperiods deliverytime lieferzeit",
}
_SETTINGS = {
    spelling: name
    for name, synonyms in _SYNONYMS.items()
    for spelling in (name.replace("_", ""), *synonyms.split())
}
UNLIMITED = {"inf", "infinity", "infinite", "∞", "unlimited", "no limit"}
_SHEET_WORDS = ("items", "item", "costs", "cost", "settings", "parameters")


def read_item_settings(
    path: str | PathLike[str],
    items: Sequence[str],
    defaults: Mapping[str, float | None],
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    other_columns: Collection[str] = (),
) -> dict[str, np.ndarray]:
    """Read a table with one row for each item, in any order.

    Args:
        path: The file, read as ``read_demand`` reads one and with the same options.
        items: The items to look up, without regard to letter case or spacing.
        defaults: By setting, the value for a blank cell or an item with no row. ``None`` is no
            default, except that a capacity of ``None`` is unlimited, as a blank one always is.
        other_columns: The headings of columns of numbers that are read elsewhere.

    Returns:
        An array aligned with ``items`` for each column present, of ``setup_cost``,
        ``holding_cost``, ``unit_cost``, ``capacity``, ``initial_stock`` and ``lead_time``. Lead
        times are int64 and the others float64, with ``inf`` for unlimited capacity.

    Raises:
        TableError: The file cannot be read, a column of numbers is not a setting, an item comes
            twice, or a value is missing and has no default.
    """
    path = Path(path)
    with naming(path):
        frame = open_item_table(
            path, Options(sheet=sheet, decimal=decimal, separator=separator, encoding=encoding)
        )
        item_column = find_item_column(frame, items)
        columns = _setting_columns(frame, item_column, other_columns)
        rows = rows_of(frame, item_column, items)

        if "capacity" in columns:
            cells = ["" if c.lower() in UNLIMITED else c for c in columns["capacity"].cells]
            columns["capacity"] = replace(columns["capacity"], cells=cells)
        matrix = read_numbers(frame, list(columns.values()), decimal, [])
        refuse_negatives(frame, list(columns.values()), matrix)
        return {
            name: _aligned(frame, column, name, values, rows, items, defaults)
            for (name, column), values in zip(columns.items(), matrix.T, strict=True)
        }


def open_item_table(path: Path, options: Options) -> Frame:
    return cut_frame(read_grid(path, options, _SHEET_WORDS, []), [])


def _spelling(heading: str) -> str:
    text = "".join(core_words(heading))
    for suffix in ("perperiod", "perorder", "persetup", "perunit"):
        if text not in _SETTINGS:
            text = text.removesuffix(suffix)
    return text.removesuffix("s") if text.endswith(("costs", "times")) else text


def find_item_column(frame: Frame, items: Sequence[str]) -> Column:
    keys = set(map(item_key, items))

    def fit(column: Column) -> tuple[int, bool]:
        return len(keys.intersection(map(item_key, column.cells))), names_item(column.heading)

    columns = [column for column in frame.columns if _spelling(column.heading) not in _SETTINGS]
    best = max(columns, key=fit, default=None)
    if best is None or not fit(best)[0]:
        raise TableError(f"no column names the items of the demand table: {listed(sorted(keys))}")
    return best


def _setting_columns(
    frame: Frame, item_column: Column, others: Collection[str]
) -> dict[str, Column]:
    columns: dict[str, Column] = {}
    expected = f"the settings are {', '.join(_SYNONYMS)}"
    for column in (column for column in frame.columns if column.heading not in others):
        spelling = _spelling(column.heading)
        if name := _SETTINGS.get(spelling):
            if name in columns:
                both = listed([columns[name].name, column.name])
                raise TableError(f"the columns {both} both give {name}; remove one")
            columns[name] = column
        elif column is not item_column and column.is_numeric and not _is_label(column):
            close = difflib.get_close_matches(spelling, _SETTINGS, n=1, cutoff=0.75)
            hint = f"did you mean {_SETTINGS[close[0]]}?" if close else expected
            raise TableError(f"column {quoted(column.name)} is not a setting; {hint}")
    if not columns and not others:
        raise TableError(f"no column is named for a setting; {expected}")
    return columns


def _is_label(column: Column) -> bool:
    return names_key(column.heading) or (names_index(column.heading) and is_row_count(column))


def rows_of(frame: Frame, column: Column, items: Sequence[str]) -> list[int | None]:
    """The row of each item."""
    keys = [item_key(item) for item in items]
    rows: dict[str, int] = {}
    for row, cell in enumerate(column.cells):
        if not cell:
            raise TableError(f"{frame.where(row, column)}: the item is blank")
        if (first := rows.setdefault(item_key(cell), row)) != row:
            raise TableError(
                f"{frame.where(row, column)}: {quoted(cell)} is already in row {frame.rows[first]}"
            )
    # Spare rows are harmless, unless one may be a misspelling of an item that is left without.
    absent = [item for item, key in zip(items, keys, strict=True) if key not in rows]
    if absent and (spare := rows.keys() - set(keys)):
        row = min(rows[key] for key in spare)
        raise TableError(
            f"{frame.where(row, column)}: {quoted(column.cells[row])} is not in the demand "
            f"table, and there is no row for {listed(absent)}"
        )
    return [rows.get(key) for key in keys]


def _aligned(
    frame: Frame,
    column: Column,
    name: str,
    values: np.ndarray,
    rows: list[int | None],
    items: Sequence[str],
    defaults: Mapping[str, float | None],
) -> np.ndarray:
    default = defaults.get(name)
    if name == "capacity":
        values = np.where(np.isnan(values), np.inf, values)
        if default is None and name in defaults:
            default = np.inf
    remedy = f"or give --{name.replace('_', '-')}"

    result = np.empty(len(items))
    for i, row in enumerate(rows):
        if row is not None and not np.isnan(values[row]):
            if name == "lead_time" and values[row] % 1:
                raise TableError(f"{frame.where(row, column)}: lead times are whole periods")
            result[i] = values[row]
        elif default is not None:
            result[i] = default
        elif row is None:
            raise TableError(f"there is no row for {quoted(items[i])}; add one, {remedy}")
        else:
            raise TableError(f"{frame.where(row, column)}: the cell is blank; fill it, {remedy}")
    return result.astype(np.int64) if name == "lead_time" else result
