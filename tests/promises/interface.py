"""Describes what a program can call: names, signatures, attributes, commands and JSON fields."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
from importlib.metadata import entry_points

import gymnasium as gym
import typer

import controllers
import mipc_gym
from mipc_gym import cli, noise, tables, wrappers
from mipc_gym.envs.multi_agent import LotSizingParallelEnv

MODULES = [
    "controllers",
    "mipc_gym",
    "mipc_gym.datasets",
    "mipc_gym.noise",
    "mipc_gym.plots",
    "mipc_gym.tables",
    "mipc_gym.wrappers",
]
NEEDS_TORCH = "mipc_gym.wrappers:SB3VecEnv"
OUTSIDE_ALL = [NEEDS_TORCH, "mipc_gym.envs.multi_agent:LotSizingParallelEnv"]

# Each runs in a folder that holds the scenario files.
JSON_COMMANDS = [
    "list",
    "compare SingleItem --controllers s-S,lot-for-lot --episodes 2 --set horizon=3",
    "compare SingleItem --controllers s-S --episodes 2 --set horizon=2,3",
    "plan bakery.csv --setup-cost 40 --holding-cost 0.2",
    "paper",
]


def public_names():
    exported = [f"{m}:{name}" for m in MODULES for name in importlib.import_module(m).__all__]
    return exported + OUTSIDE_ALL


def find(name):
    module, attribute = name.split(":")
    return getattr(importlib.import_module(module), attribute)


def parameters(function):
    """Each as "KIND name" or "KIND name=default", in order."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # An exception with the built-in constructor.
        return []
    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in found
    ]


def describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)}
    methods = [name for name in _members(thing) if inspect.isroutine(getattr(thing, name))]
    return {
        "parameters": parameters(thing),
        "bases": [base.__name__ for base in thing.__mro__[1:] if _is_exception(base)],
        "methods": {
            name: parameters(getattr(thing, name))
            for name in methods
            if callable(getattr(thing, name))
        },
        "fields": _fields(thing),
    }


def examples(files):
    """An object of each kind that users make or are given, since attributes live on objects."""
    env = gym.make("mipc_gym/SingleItem-v0", horizon=3).unwrapped
    vector = gym.make_vec("mipc_gym/SingleItem-v0", 2, horizon=3)
    plant, known = env.plant, env.plant.replace(noise=None)
    comparison = mipc_gym.compare(plant, ["s-S"], episodes=2)
    mpcs = "ExactMPC CoordinatedMPC ShortestPathMPC OptimalPolicy"
    rules = "FullBatch LotForLot RandomOrders ReorderPoint SilverMeal"
    made = {name: getattr(controllers, name)(plant) for name in f"{mpcs} {rules}".split()}
    return made | {
        "Plant": plant,
        "LotSizingEnv": env,
        "LotSizingVectorEnv": vector,
        "LotSizingParallelEnv": LotSizingParallelEnv(plant),
        "FlatWrapper": wrappers.FlatWrapper(env),
        "FlatVectorWrapper": wrappers.FlatVectorWrapper(vector),
        "Replay": noise.Replay(range(30)),
        "InfeasibleError": mipc_gym.InfeasibleError("no plan", 0, 0),
        "Comparison": comparison,
        "a score": comparison["s-S"],
        "a trajectory": comparison.trajectories["s-S"],
        "Episode": mipc_gym.rollout(env, made["LotForLot"], 0),
        "Plan": controllers.solve_exact(known),
        "check_assumptions()": mipc_gym.check_assumptions(known),
        "read_scenario()": mipc_gym.read_scenario(files / "paper.toml"),
        "DemandTable": tables.read_demand(files / "bakery.csv"),
    }


def attributes(thing):
    own = [name for name in getattr(thing, "__dict__", ()) if not name.startswith("_")]
    return sorted({*own, *_members(type(thing))})


def plugins():
    groups = ("mipc_gym.controllers", "mipc_gym.oracles")
    return {group: sorted(entry_points(group=group).names) for group in groups}


def commands():
    """Each command's arguments by position, and its options by flag."""
    described = {}
    for name, command in typer.main.get_command(cli.app).commands.items():
        described[name] = flags = {}
        for position, parameter in enumerate(command.params):
            is_option = parameter.param_type_name == "option"
            for flag in parameter.opts if is_option else [f"argument {position}"]:
                flags[flag] = {
                    "required": parameter.required,
                    "default": None if parameter.required else str(parameter.default),
                    "takes_value": not getattr(parameter, "is_flag", False),
                    "repeats": parameter.multiple,
                }
    return described


def json_fields(command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        cli.app([*command.split(), "--json"], standalone_mode=False)
    return sorted(set(_paths(json.loads(printed.getvalue()))))


def _paths(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{prefix}.{key}"
            yield from _paths(inner, f"{prefix}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, f"{prefix}[]")


def _members(cls):
    """Those that we wrote. What a class inherits from a library is that library's promise."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith(("mipc_gym", "controllers"))]
    special = ("__call__", "__getitem__", "__iter__", "__len__")
    return sorted({n for base in ours for n in vars(base) if n[0] != "_" or n in special})


def _fields(cls):
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls) if field.name[0] != "_"]
    return list(getattr(cls, "_fields", ()))


def _is_exception(cls):
    return issubclass(cls, BaseException)
