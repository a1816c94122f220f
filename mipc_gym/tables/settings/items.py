"""Read the item table: costs, limits, stock and order rules, in one row for each item."""

import difflib
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from mipc_gym.basics.arguments import Floats
from mipc_gym.tables.demand.roles import is_row_count
from mipc_gym.tables.demand.sheet import open_frame
from mipc_gym.tables.files.grid import Stored
from mipc_gym.tables.frame import Column, Frame
from mipc_gym.tables.headings import SETTINGS, SPELLINGS, read_heading
from mipc_gym.tables.items import item_key
from mipc_gym.tables.messages import Notes, TableError, flag, listed, naming, quoted
from mipc_gym.tables.options import Options, Source
from mipc_gym.tables.quantities import read_amounts
from mipc_gym.tables.settings.units import Units
from mipc_gym.tables.time.lengths import Length
from mipc_gym.tables.vocabulary import (
    names_index,
    names_item,
    names_key,
    names_thousands,
    words,
)

UNLIMITED = {"inf", "infinity", "infinite", "∞", "unlimited", "no limit"}
# What a blank means, where the caller has no default.
_BLANKS = {"min_order": 0.0, "order_multiple": 0.0, "safety_stock": 0.0}
_SHEET_WORDS = ("items", "item", "costs", "cost", "settings", "parameters")
_SUFFIXED = re.compile(r"([\d.,]+) ?(%|[^\W\d]+)")


def read_item_settings(
    path: Source,
    items: Sequence[str],
    defaults: Mapping[str, float | None],
    *,
    sheet: str | int | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    other_columns: Collection[str] = (),
    period_length: str | None = None,
    lead_time_in: str | None = None,
    holding_per: str | None = None,
) -> dict[str, np.ndarray]:
    """Read a table with one row for each item, in any order.

    Args:
        path: A file or a data frame, read as ``read_demand`` reads one and with the same options.
        items: The items to look up, without regard to letter case or spacing.
        defaults: By setting, the value for a blank cell or an item with no row. ``None`` is no
            default, except that a capacity of ``None`` is unlimited, as a blank one always is.
        other_columns: The headings of columns of numbers that are read elsewhere.
        period_length: The demand table's, such as ``"1 week"``. Figures by the day or the year
            are converted to it. Without it they stand as they are, with a warning.
        lead_time_in: Such as ``"days"``, in place of the unit in the heading.
        holding_per: Such as ``"year"``, in place of the unit in the heading.

    Returns:
        An array aligned with ``items`` for each column present, of ``setup_cost``,
        ``holding_cost``, ``unit_cost``, ``capacity``, ``initial_stock``, ``lead_time``,
        ``min_order``, ``order_multiple``, ``safety_stock`` and ``shortage_cost``. Lead times are
        int64 and the others float64, with ``inf`` for unlimited capacity.

    Raises:
        TableError: The table cannot be read, a column of numbers is not a setting, an item comes
            twice, a unit is in doubt, or a value is missing and has no default.
    """
    with naming(path):
        options = Options(sheet=sheet, decimal=decimal, separator=separator, encoding=encoding)
        options = replace(options, lead_time_in=lead_time_in, holding_per=holding_per)
        notes = Notes(trusting=period_length is None)
        units = Units(Length.parsed(period_length) if period_length else None, options, notes)
        found = ItemTable(path, items, options).settings(items, defaults, units, other_columns)
    for doubt in notes.doubts:
        warnings.warn(f"{doubt}; it stands as it is, unless period_length is given", stacklevel=2)
    return found


class ItemTable:
    def __init__(self, source: Source, items: Sequence[str], options: Options) -> None:
        self.frame: Frame = open_frame(source, options, _SHEET_WORDS, Notes())
        self.decimal, keys = options.decimal, set(map(item_key, items))

        def fit(column: Column) -> tuple[int, bool]:
            return len(keys.intersection(map(item_key, column.cells))), names_item(column.heading)

        columns = [c for c in self.frame.columns if not read_heading(c.heading).setting]
        if not columns or not fit(best := max(columns, key=fit))[0]:
            raise TableError(
                f"no column names the items of the demand table: {listed(sorted(keys))}"
            )
        self.names = best

    def rows_of(self, items: Sequence[str]) -> list[int | None]:
        frame, column, keys = self.frame, self.names, [item_key(item) for item in items]
        rows: dict[str, int] = {}
        for row, cell in enumerate(column.cells):
            if not cell:
                raise TableError(f"{frame.where(row, column)}: the item is blank")
            if (first := rows.setdefault(item_key(cell), row)) != row:
                again = f"{quoted(cell)} is already in row {frame.rows[first]}"
                raise TableError(f"{frame.where(row, column)}: {again}")
        # Spare rows are harmless, unless one may be a misspelling of an item that is left without.
        absent = [item for item, key in zip(items, keys, strict=True) if key not in rows]
        if absent and (spare := rows.keys() - set(keys)):
            row = min(rows[key] for key in spare)
            raise TableError(
                f"{frame.where(row, column)}: {quoted(column.cells[row])} is not in the demand "
                f"table, and there is no row for {listed(absent)}"
            )
        return [rows.get(key) for key in keys]

    def settings(
        self, items: Sequence[str], defaults: Mapping[str, float | None], units: Units,
        others: Collection[str],
    ) -> dict[str, np.ndarray]:  # fmt: skip
        columns, rows, found = self._columns(others), self.rows_of(items), dict[str, np.ndarray]()
        for name in sorted(columns, key=lambda name: name != "unit_cost"):  # Percentages need it.
            column, values = self._values(name, columns[name])
            values = np.append(values, np.nan)[[-1 if row is None else row for row in rows]]
            price = found.get("unit_cost", defaults.get("unit_cost") or 0.0)
            price = np.where(np.isnan(values), 1.0, price)
            values = units.converted(values, read_heading(column.heading), column.name, price)
            found[name] = self._filled(column, name, values, rows, items, defaults)
        return {name: found[name] for name in columns}

    def _columns(self, others: Collection[str]) -> dict[str, Column]:
        columns: dict[str, Column] = {}
        expected = f"the settings are {', '.join(SETTINGS)}"
        for column in (c for c in self.frame.columns if c.heading not in others):
            name, remedy = read_heading(column.heading).setting, flag("ignore", column.name)
            if name in SETTINGS:
                if (first := columns.setdefault(str(name), column)) is not column:
                    both = listed([first.name, column.name])
                    raise TableError(
                        f"the columns {both} both give {name}; {remedy} keeps the first"
                    )
            elif column is not self.names and column.is_numeric and not _is_label(column):
                close = difflib.get_close_matches(
                    "".join(words(column.heading)), SPELLINGS, 1, 0.75
                )
                hint = f"did you mean {SPELLINGS[close[0]]}?" if close else expected
                hint = "--open-orders takes those, with their due periods" if name else hint
                found = f"column {quoted(column.name)} is not a setting"
                raise TableError(f"{found}; {hint}; {remedy} leaves it out")
        if not columns and not others:
            raise TableError(f"no column is named for a setting; {expected}")
        return columns

    def _values(self, name: str, column: Column) -> tuple[Column, Floats]:
        """A unit that every cell has, as in "5 days" or "2%", moves to the heading."""
        matches = [_SUFFIXED.fullmatch(cell) for cell in column.values]
        units = {read_heading(f"({match[2]})")[1:3] if match else None for match in matches}
        if len(units) == 1 and units.isdisjoint({None, (None, False)}) and matches[0]:
            cells = [_SUFFIXED.sub(r"\1", cell) for cell in column.cells]
            column = Column(f"{column.heading} ({matches[0][2]})", column.number, cells)
        elif read_heading(column.heading).percent and all(
            type(c) is Stored and float(c) < 1 for c in column.values
        ):
            raise TableError(
                f"column {quoted(column.name)} may hold percentages or, as a workbook stores them, "
                "fractions; write each as text with its sign, such as '0.5%'"
            )
        if names_thousands(column.heading):
            raise TableError(f"column {quoted(column.name)} is in a larger unit; write it out")
        if name == "capacity":
            column = replace(
                column, cells=["" if c.lower() in UNLIMITED else c for c in column.cells]
            )
        values = read_amounts(self.frame, column, self.decimal)
        return column, np.where(np.isnan(values), np.inf, values) if name == "capacity" else values

    def _filled(
        self, column: Column, name: str, values: Floats, rows: list[int | None],
        items: Sequence[str], defaults: Mapping[str, float | None],
    ) -> np.ndarray:  # fmt: skip
        default = defaults.get(name)
        if default is None:
            default = np.inf if name == "capacity" and name in defaults else _BLANKS.get(name)
        remedy = f"or give --{name.replace('_', '-')}"
        for i in np.flatnonzero(np.isnan(values))[: int(default is None)].tolist():
            if (row := rows[i]) is None:
                raise TableError(f"there is no row for {quoted(items[i])}; add one, {remedy}")
            raise TableError(
                f"{self.frame.where(row, column)}: the cell is blank; fill it, {remedy}"
            )
        values = np.where(np.isnan(values), default or 0.0, values)
        if name == "lead_time" and (values % 1).any():
            where = self.frame.where(rows[(values % 1).argmax()] or 0, column)
            raise TableError(
                f"{where}: lead times are whole periods, unless --lead-time-in gives a unit"
            )
        return values.astype(np.int64) if name == "lead_time" else values


def _is_label(column: Column) -> bool:
    return names_key(column.heading) or (names_index(column.heading) and is_row_count(column))
