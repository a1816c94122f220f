"""The realised disturbances of a batch of episodes, and the forecasts of them."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mipc_gym.basics.arguments import Floats, Integers, whole_number
from mipc_gym.compiling.jit import compiled, inline
from mipc_gym.compiling.primitives import copy_from, greater
from mipc_gym.compiling.records import record
from mipc_gym.noise.base import Sampler, checked_sampler
from mipc_gym.noise.draws import derive
from mipc_gym.plant import Plant


@record
class Future(NamedTuple):
    """Arrays with a row for each episode, or a single row where all episodes share it."""

    demand: Floats  # (B, N, n): −E times the realised disturbance
    expected: Floats  # (B, N + lookahead, m), zero from N on
    drift: Floats  # (B, N + 1, m), or no rows if the forecast never drifts
    fade: Floats  # (lookahead,): persistence ** j


class Futures:
    """Draws each slot's episodes: the e-th after ``seed`` depends on those two numbers alone."""

    def __init__(self, plant: Plant, lookahead: int, slots: int) -> None:
        self._plant = plant
        self._seeds = np.zeros(slots, dtype=np.uint64)
        self._episodes = np.zeros(slots, dtype=np.uint64)
        horizon, m = plant.w.shape
        example = None if plant.noise is None else self._sample(self._seeds[:1])
        noisy = example is not None
        own_forecast = example is not None and example.expected is not None
        drifts = example is not None and example.drift is not None
        self.realised = np.tile(plant.w, (slots if noisy else 1, 1, 1))
        self.arrays = Future(
            demand=np.tile(plant.demand, (slots if noisy else 1, 1, 1)),
            expected=np.zeros((slots if own_forecast else 1, horizon + lookahead, m)),
            drift=np.zeros((slots if drifts else 0, horizon + 1, m)),
            fade=(0.0 if example is None else float(example.persistence)) ** np.arange(lookahead),
        )
        self.arrays.expected[:, :horizon] = plant.w

    def seed(self, slots: Sequence[int], seeds: Sequence[int | None]) -> None:
        checked = [None if seed is None else whole_number("seed", seed) for seed in seeds]
        for slot, seed in zip(slots, checked, strict=True):
            if seed is not None:
                self._seeds[slot], self._episodes[slot] = seed % 2**64, 0

    def draw(self, slots: Integers | slice) -> None:
        """Start the next episode in each of ``slots``. The plant must have noise."""
        draw = self._sample(derive(self._seeds[slots], self._episodes[slots]))
        self._episodes[slots] += np.uint64(1)
        self.realised[slots] = draw.realised
        self.arrays.demand[slots] = self._plant.demand_of(draw.realised)
        if draw.expected is not None:
            self.arrays.expected[slots, : self._plant.horizon] = draw.expected
        if draw.drift is not None:
            self.arrays.drift[slots, :-1] = draw.drift

    @cached_property
    def _sample(self) -> Sampler:
        assert self._plant.noise is not None
        return checked_sampler(self._plant.noise, self._plant.w)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_sample"}


def first_seed(env: Any) -> int:
    """For an environment that was given none: the seed that Gymnasium reports for it."""
    seed = int(env.np_random_seed)  # It is −1 if the user has supplied the generator itself.
    return seed if seed >= 0 else int(env.np_random.integers(2**63))


@inline
def row_of(array: Floats, slot: int) -> int:
    return slot if len(array) > 1 else 0


@inline
def write_forecast(future: Future, slot: int, k: int, forecast: Floats) -> None:
    """Fill ``forecast``, of shape (lookahead, m), with what period k knows of the coming ones."""
    copy_from(future.expected[row_of(future.expected, slot), k:], forecast)
    if len(future.drift):
        for c, drift in enumerate(future.drift[slot, k]):
            for j in range(len(forecast)):
                forecast[j, c] *= greater(1.0 + future.fade[j] * drift, 0.0)


@compiled
def read_forecast(future: Future, slot: int, k: int, forecast: Floats) -> None:
    """``write_forecast``, for Python to call."""
    write_forecast(future, slot, k, forecast)
