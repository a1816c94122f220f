"""The cells of a pandas or Polars frame. Neither library is imported unless the user has."""

from decimal import Decimal
from typing import Any

import numpy as np

from mipc_gym.tables.files.grid import Grid, as_cell, check_cells


def read_data_frame(frame: Any) -> Grid:
    libraries = {kind.__module__.partition(".")[0] for kind in type(frame).__mro__}
    if not libraries & {"pandas", "polars"}:
        raise TypeError(
            f"a table is a path, or a pandas or Polars frame, not {type(frame).__name__}"
        )
    if hasattr(type(frame), "to_frame"):  # a Series
        frame = frame.to_frame()
    frame = frame.lazy().collect() if "polars" in libraries else frame
    check_cells(frame.shape[0] * frame.shape[1])
    if "polars" in libraries:
        columns = [(series.name, series.to_list()) for series in frame]
        return _grid(columns, headed=frame.columns[:1] != ["column_0"])
    return _from_pandas(frame)


def _from_pandas(frame: Any) -> Grid:
    def values(series: Any) -> list[Any]:
        if str(series.dtype).startswith("period[W"):
            series = series.dt.start_time
        return list(series.astype(object).where(series.notna(), None))

    headed = not np.array_equal(frame.columns.to_list(), range(frame.shape[1]))
    levels = [frame.columns.to_frame().iloc[:, i] for i in range(frame.columns.nlevels)]
    levels = [level for level in levels if level.nunique() > 1] or levels[-1:]  # as pivots have
    names = [" ".join(map(as_cell, parts)) for parts in zip(*map(values, levels), strict=True)]
    columns = [(name, values(frame.iloc[:, i])) for i, name in enumerate(names)]
    if frame.index.names != [None] or frame.index.dtype.kind not in "iu":
        index = frame.index.to_frame()
        columns[:0] = [(n or "", values(index.iloc[:, i])) for i, n in enumerate(frame.index.names)]
    return _grid(columns, headed)


def _grid(columns: list[tuple[Any, list[Any]]], headed: bool) -> Grid:
    def cell(value: Any) -> str:
        value = float(value) if isinstance(value, Decimal | np.floating) else value
        return "" if value != value else as_cell(value)  # In a frame, NaN is a blank.

    cells = ([*[str(name)] * headed, *map(cell, values)] for name, values in columns)
    return Grid(list(map(list, zip(*cells, strict=True))), headed=headed)
