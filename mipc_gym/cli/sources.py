"""Turns a command's argument and flags into a scenario."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import gymnasium as gym
import numpy as np

from mipc_gym.basics.arguments import floats, unknown
from mipc_gym.basics.text import plural, printable
from mipc_gym.plant import Family, Plant, Resource
from mipc_gym.scenarios.registration import SCENARIOS, full_name
from mipc_gym.tables import read_demand, read_item_settings
from mipc_gym.tables.bill import read_bill
from mipc_gym.tables.options import Options
from mipc_gym.tables.resources import read_resources
from mipc_gym.tables.routing import item_names, read_routing

Result = TypeVar("Result")

_TABLES = ("items", "bom", "resources")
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
    names = *_COSTS, *_TABLES, *(f"{table}_sheet" for table in _TABLES), *_READING
    given = [name for name in names if flags[name] is not None]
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
    for name in _TABLES:
        if flags[name] is None and flags[f"{name}_sheet"] is not None and name != "items":
            raise ValueError(f"{_flag(name)}-sheet needs {_flag(name)}")
    if flags["resources"] is not None and flags["items"] is None:
        raise ValueError("--resources needs --items, for the time that each item takes")
    table = read_demand(path, **{name: flags[name] for name in _READING})
    files = {name: Path(flags[name]) for name in _TABLES if flags[name] is not None}
    notes, items, parts = [f"{path.name}: {table.describe()}"], table.items, dict[str, Any]()

    if "bom" in files:
        listed = (
            _read("items", flags, lambda f, o: item_names(f, items, o)) if "items" in files else ()
        )
        items, parts["bom"], note = _read(
            "bom", flags, lambda f, o: read_bill(f, table.items, listed, o)
        )
        notes.append(printable(f"{files['bom'].name}: {note}"))
    resources = _read("resources", flags, read_resources) if "resources" in files else []
    if resources:
        notes.append(printable(f"{files['resources'].name}: {_describe(resources)}"))
    if "items" in files:
        routing = _read("items", flags, lambda f, o: read_routing(f, items, resources, o))
        parts["resources"] = [Resource(**resource) for resource in routing.resources]
        parts["families"] = [Family(**family) for family in routing.families]
        own = _read("items", flags, lambda f, o: _settings(f, items, values, routing.headings, o))
        notes.append(
            printable(
                f"{files['items'].name}: {', '.join([*own, *routing.headings])} for each item"
            )
        )
        values |= own
    if missing := [_flag(name) for name, value in values.items() if value is None]:
        raise ValueError(f"a demand table needs {' and '.join(missing)}, or --items to give them")

    demand = np.pad(table.demand, ((0, 0), (0, len(items) - len(table.items))))
    arguments = {_COSTS[name][0]: value for name, value in values.items()}
    plant = Plant(w=demand, item_labels=items, period_labels=table.periods, **arguments, **parts)
    return Source(path.name, plant, None, tuple(notes), (path, *files.values()))


def _read(name: str, flags: dict[str, Any], read: Callable[[Path, Options], Result]) -> Result:
    """A further table is read by its own look, or failing that, by the demand table's flags."""
    path, sheet = Path(flags[name]), flags[f"{name}_sheet"]
    try:
        return read(path, Options(sheet=sheet))
    except ValueError:
        hints = {hint: flags[hint] for hint in ("decimal", "separator", "encoding")}
        if not any(hints.values()):
            raise
        return read(path, Options(sheet=sheet, **hints))


def _settings(
    path: Path, items: Sequence[str], defaults: dict[str, Any], others: list[str], options: Options
) -> dict[str, Any]:
    hints = {name: getattr(options, name) for name in ("sheet", "decimal", "separator", "encoding")}
    return read_item_settings(path, items, defaults, other_columns=others, **hints)


def _describe(resources: list[dict[str, Any]]) -> str:
    overtime = sum(resource["overtime_cost"] is not None for resource in resources)
    return plural(len(resources), "resource") + f", {overtime} with overtime" * bool(overtime)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
