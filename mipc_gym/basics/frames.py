"""Columns as a data frame, in whichever library the user has."""

import importlib
import importlib.util
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mipc_gym.basics.arguments import Floats, one_of

_LIBRARIES = ("pandas", "polars")


def by_item_and_period(
    items: Sequence[str], periods: Sequence[str], tables: Mapping[str, Floats]
) -> dict[str, Any]:
    """Tables of shape (N, n) as columns, item after item."""
    labels = {"item": [item for item in items for _ in periods], "period": [*periods] * len(items)}
    return labels | {name: np.ravel(table, order="F") for name, table in tables.items()}


def as_frame(columns: Mapping[str, Any], library: str | None) -> Any:
    wanted = _LIBRARIES if library is None else [one_of("library", library, _LIBRARIES)]
    for name in wanted:
        if importlib.util.find_spec(name):
            return importlib.import_module(name).DataFrame(dict(columns))
    raise ModuleNotFoundError(f"a frame needs {' or '.join(wanted)}; run: pip install {wanted[0]}")
