"""Read the table of resources: a row for each, with its capacity and any price of overtime."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mipc_gym.tables.headings import Heading, read_heading
from mipc_gym.tables.items import item_key
from mipc_gym.tables.messages import TableError, flag, quoted
from mipc_gym.tables.options import Options, Source
from mipc_gym.tables.quantities import read_amounts
from mipc_gym.tables.settings.items import UNLIMITED
from mipc_gym.tables.settings.named_columns import filled, read_named_columns, refuse_other_numbers
from mipc_gym.tables.settings.units import Units

_NAMES = "resource machine workcenter workcentre line station maschine ressource"
_ROLES = {
    "resource": f"{_NAMES} name",
    "capacity": "capacity availabletime available hours minutes time kapazitat",
    "overtime_cost": "overtimecost overtimerate overtimeprice costovertime uberstundenkosten",
}
_SHEET_WORDS = ("resources", "resource", "machines", "machine", "capacity", "maschinen")


def read_resources(source: Source, options: Options, units: Units) -> list[dict[str, Any]]:
    """The name, capacity and overtime cost of each. A blank overtime cost makes a hard limit."""
    frame, columns = read_named_columns(source, options, _SHEET_WORDS, _ROLES, required=2)
    refuse_other_numbers(frame, columns.values(), f"row index {_NAMES}", "a table of resources")
    names, capacity = filled(frame, columns["resource"]), columns["capacity"]
    unlimited = [cell.lower() in UNLIMITED for cell in filled(frame, capacity)]
    cells = ["" if free else cell for cell, free in zip(capacity.cells, unlimited, strict=True)]
    times = read_amounts(frame, replace(capacity, cells=cells), options.decimal)
    # In "Hours per week", the hours are the items' own unit of time.
    heading = read_heading(re.sub(r"(?i)\b(hours?|hrs?|h)\b", "", capacity.heading))
    limits = units.converted(
        np.where(unlimited, np.inf, times), Heading("capacity", heading.time), capacity.name
    )
    prices = np.full(len(names), np.nan)
    if "overtime_cost" in columns:
        prices = read_amounts(frame, columns["overtime_cost"], options.decimal)

    resources: dict[str, dict[str, Any]] = {}
    for row, (name, time, price) in enumerate(zip(names, limits, prices, strict=True)):
        if item_key(name) in resources:
            raise TableError(
                f"{frame.where(row, columns['resource'])}: {quoted(name)} comes twice; "
                f"for a capacity that changes, give {flag('by-period', f'{name}=FILE')}"
            )
        overtime = None if np.isnan(price) else float(price)
        resources[item_key(name)] = {
            "name": name,
            "capacity": float(time),
            "overtime_cost": overtime,
        }
    return list(resources.values())
