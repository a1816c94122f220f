"""Turns a command's argument and flags into a scenario."""

import inspect
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gymnasium as gym

from mipc_gym.basics.arguments import floats, unknown
from mipc_gym.plant import Plant
from mipc_gym.scenarios.registration import SCENARIOS, full_name
from mipc_gym.tables import read_demand, read_item_settings

_READING = list(inspect.signature(read_demand).parameters)[1:]
# Each flag, with Plant's name for it and its default. A set-up and a holding cost have none.
_COSTS: dict[str, tuple[str, float | None]] = {
    "setup_cost": ("setup_cost", None),
    "holding_cost": ("holding_cost", None),
    "unit_cost": ("unit_cost", 0),
    "capacity": ("capacity", float("inf")),
    "initial_stock": ("x0", 0),
    "lead_time": ("lead_time", 0),
}


@dataclass(frozen=True)
class Source:
    name: str
    plant: Plant | None = None  # None for a registered scenario
    lookahead: int | None = None
    notes: tuple[str, ...] = ()  # what was read
    files: tuple[Path, ...] = ()


def open_source(argument: str, flags: dict[str, Any], registered: bool) -> Source:
    """``flags`` holds every flag of the command; those for a table are read here."""
    path = Path(argument)
    given = [
        name for name in (*_COSTS, "items", "items_sheet", *_READING) if flags[name] is not None
    ]
    known = registered and (full_name(argument) or argument in gym.registry)
    if known and not (given and path.is_file()):
        source = Source(full_name(argument) or argument)
    elif path.suffix.lower() == ".toml":
        from mipc_gym.scenarios.file import read_scenario

        file = read_scenario(path)
        source = Source(file.name, file.plant, file.lookahead, file.notes, (path,))
    elif registered and not path.suffix and not path.exists():
        raise ValueError(unknown("scenario", argument, [*SCENARIOS, "a file"]))
    else:
        return _table(path, flags)
    if given:
        raise ValueError(f"{_flag(given[0])} is for demand tables, and {argument} is not one")
    return source


def _table(path: Path, flags: dict[str, Any]) -> Source:
    values: dict[str, Any] = {}
    for name, (_, default) in _COSTS.items():
        values[name] = default if flags[name] is None else flags[name]
        if flags[name] is not None:
            floats(_flag(name), flags[name], infinite=name == "capacity")
    table = read_demand(path, **{name: flags[name] for name in _READING})
    notes, files = [f"{path.name}: {table.describe()}"], [path]

    if flags["items"] is not None:
        files.append(Path(flags["items"]))
        own = _item_settings(files[-1], table.items, values, flags)
        notes.append(f"{files[-1].name}: {', '.join(own)} for each item")
        values |= own
    if missing := [_flag(name) for name, value in values.items() if value is None]:
        raise ValueError(f"a demand table needs {' and '.join(missing)}, or --items to give them")
    arguments = {_COSTS[name][0]: value for name, value in values.items()}
    plant = Plant(w=table.demand, item_labels=table.items, period_labels=table.periods, **arguments)
    return Source(path.name, plant, None, tuple(notes), tuple(files))


def _item_settings(
    path: Path, items: tuple[str, ...], defaults: dict[str, Any], flags: dict[str, Any]
) -> dict[str, Any]:
    """The item table is read by its own look, or failing that, by the demand table's flags."""
    try:
        return read_item_settings(path, items, defaults, sheet=flags["items_sheet"])
    except ValueError:
        hints = {name: flags[name] for name in ("decimal", "separator", "encoding")}
        if not any(hints.values()):
            raise
        return read_item_settings(path, items, defaults, sheet=flags["items_sheet"], **hints)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
