"""Read the table of resources: a row for each, with its capacity and any price of overtime."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mipc_gym.tables.items import item_key, tidy
from mipc_gym.tables.messages import TableError, naming, quoted
from mipc_gym.tables.named_columns import read_named_columns, refuse_other_numbers
from mipc_gym.tables.options import Options
from mipc_gym.tables.quantities import read_numbers, refuse_negatives
from mipc_gym.tables.settings import UNLIMITED

RESOURCE_WORDS = "resource machine workcenter workcentre line station maschine ressource"
_ROLES = {
    "resource": f"{RESOURCE_WORDS} name",
    "capacity": "capacity availabletime available hours minutes time kapazitat",
    "overtime_cost": "overtimecost overtimerate overtimeprice costovertime uberstundenkosten",
}
_SHEET_WORDS = ("resources", "resource", "machines", "machine", "capacity", "maschinen")


def read_resources(path: Path, options: Options) -> list[dict[str, Any]]:
    """The name, capacity and overtime cost of each. A blank overtime cost makes a hard limit."""
    with naming(path):
        frame, columns = read_named_columns(path, options, _SHEET_WORDS, _ROLES, required=2)
        refuse_other_numbers(
            frame, columns.values(), f"row index {RESOURCE_WORDS}", "a table of resources"
        )
        names, capacity = columns.pop("resource"), columns["capacity"]
        unlimited = [cell.lower() in UNLIMITED for cell in capacity.cells]
        cells = [
            "0" if free else cell for cell, free in zip(capacity.cells, unlimited, strict=True)
        ]
        numeric = list((columns | {"capacity": replace(capacity, cells=cells)}).values())
        values = read_numbers(frame, numeric, options.decimal, [])
        refuse_negatives(frame, numeric, values)

        resources: dict[str, dict[str, Any]] = {}
        for row, (name, (time, *price)) in enumerate(
            zip(names.cells, values.tolist(), strict=True)
        ):
            if not name or np.isnan(time):
                raise TableError(
                    f"{frame.where(row, capacity if name else names)}: the cell is blank"
                )
            if item_key(name) in resources:
                raise TableError(f"{frame.where(row, names)}: {quoted(name)} comes twice")
            resources[item_key(name)] = {
                "name": tidy(name),
                "capacity": np.inf if unlimited[row] else time,
                "overtime_cost": price[0] if price and not np.isnan(price[0]) else None,
            }
        return list(resources.values())
