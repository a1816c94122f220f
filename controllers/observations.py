"""The check that an observation belongs to a controller's plant."""

import numpy as np

from mipc_gym.envs.spaces import Observation
from mipc_gym.plant import Plant


def check_observation(plant: Plant, obs: Observation) -> None:
    """Forecasts and pipelines may have any number of rows, but not another plant's columns."""
    if (shape := np.shape(obs["x"])) != (plant.n_items,):
        raise ValueError(f'obs["x"] has shape {shape}, expected {(plant.n_items,)}')
    if not 0 <= (k := obs["k"]) < plant.horizon:
        raise ValueError(f'obs["k"] must be a period from 0 to {plant.horizon - 1}, got {k}')
    for key, columns in (("forecast", plant.w.shape[1]), ("pipeline", plant.n_items)):
        if key in obs and (shape := np.shape(obs[key]))[1:] != (columns,):
            raise ValueError(f'obs["{key}"] has shape {shape}, expected (periods, {columns})')
