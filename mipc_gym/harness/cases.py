"""A scenario with its options settled: what a comparison runs on."""

import hashlib
import inspect
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from mipc_gym.basics.arguments import unknown
from mipc_gym.envs.single import LotSizingEnv
from mipc_gym.envs.spaces import checked_lookahead
from mipc_gym.plant import Plant
from mipc_gym.scenarios.file import read_scenario
from mipc_gym.scenarios.registration import NAMESPACE, SCENARIOS, full_name

Scenario = str | PathLike[str] | Plant | gym.Env[Any, Any]


@dataclass(frozen=True)
class Case:
    name: str
    options: dict[str, Any]
    plant: Plant
    lookahead: int

    def describe(self) -> dict[str, Any]:
        """Plain data that tells this case from any other."""
        plant = self.plant
        return {
            "scenario": self.name,
            "options": {name: _plain(value) for name, value in self.options.items()},
            "items": plant.n_items,
            "periods": plant.horizon,
            "lookahead": self.lookahead,
            "noisy": plant.noise is not None,
            "fingerprint": _fingerprint(plant),
        } | ({"resources": [r.name for r in plant.resources]} if plant.resources else {})


def make_cases(
    scenario: Scenario,
    options: Mapping[str, Any],
    grid: Mapping[str, Sequence[Any]],
    name: str | None = None,
) -> list[Case]:
    """One case for each combination of the values in ``grid``."""
    for option, values in grid.items():
        if isinstance(values, str) or not np.iterable(values) or len(values) == 0:
            raise ValueError(f"the values of {option} must be a list of at least one")
    cases = []
    for values in itertools.product(*grid.values()):
        chosen = {**options, **dict(zip(grid, values, strict=True))}
        found, plant, lookahead = _open(scenario, dict(chosen))
        cases.append(Case(name or found, chosen, plant, checked_lookahead(plant, lookahead, None)))
    return cases


def _open(scenario: Scenario, options: dict[str, Any]) -> tuple[str, Plant, int | None]:
    if isinstance(scenario, str) and (own := full_name(scenario)):
        scenario, options = gym.make(f"{NAMESPACE}/{own}", **options), {}
    elif isinstance(scenario, str) and scenario in gym.registry:
        scenario, options = gym.make(scenario, **options), {}

    if isinstance(scenario, gym.Env):
        env = scenario.unwrapped
        if not isinstance(env, LotSizingEnv):
            raise TypeError(f"scenario must be a LotSizingEnv, got {type(env).__name__}")
        name = env.spec.id.removeprefix(f"{NAMESPACE}/") if env.spec else "plant"
        plant, lookahead = env.plant, env.lookahead
    elif isinstance(scenario, Plant):
        name, plant, lookahead = "plant", scenario, None
    elif isinstance(scenario, str | PathLike) and Path(scenario).suffix.lower() == ".toml":
        file = read_scenario(scenario)
        name, plant, lookahead = file.name, file.plant, file.lookahead
    else:
        raise ValueError(unknown("scenario", scenario, [*SCENARIOS, "a .toml file"]))

    lookahead = options.pop("lookahead", lookahead)
    known = [*inspect.signature(Plant).parameters, "lookahead"]
    for option in options:
        if option not in known:
            raise TypeError(unknown("option", option, known))
    return name, plant.replace(**options) if options else plant, lookahead


def _plain(value: Any) -> Any:
    array = np.asarray(value)
    fits_json = array.dtype.kind in "biuU" or (array.dtype.kind == "f" and np.isfinite(array).all())
    return array.tolist() if fits_json else repr(value)


def _fingerprint(plant: Plant) -> str:
    """A hash of what decides the episodes. It is stored with results, so it must never change."""
    noise = plant.noise
    has_repr = type(noise).__repr__ is not object.__repr__  # The default one holds an address.
    described = repr(noise) if has_repr else f"{type(noise).__name__}{vars(noise)}"
    digest = hashlib.sha256(f"{plant.shortage} {described} {plant.w.shape}".encode())
    names = "w demand capacity setup_cost holding_cost unit_cost shortage_cost x0 terminal_cost"
    A = plant.sparse_A
    arrays = [getattr(plant, name) for name in names.split()]
    arrays += [plant.lead_time, A.indptr, A.indices, A.data]
    if (factory := plant.factory) is not None:
        arrays += [factory.capacity, factory.overtime_cost, factory.family_cost, *factory.parents]
        arrays += [*factory.unit_time, *factory.setup_time, *factory.families, *factory.family_time]
    for array in (*arrays, *(plant.sizes or ())):
        # Nine digits, since the last bits of a sine differ between machines.
        mantissa, exponent = np.frexp(np.asarray(array, dtype=np.float64) + 0.0)
        digest.update(np.ldexp(np.round(mantissa * 2**30), exponent - 30).astype("<f8").tobytes())
    return digest.hexdigest()[:16]
