"""Many copies of one plant, stepped in one compiled call."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from mipc_gym.basics.arguments import Floats, Integers, whole_number
from mipc_gym.basics.attributes import fixed
from mipc_gym.compiling.jit import bind, compiled, inline
from mipc_gym.compiling.primitives import copy_from, unsigned
from mipc_gym.compiling.records import record
from mipc_gym.envs import spaces
from mipc_gym.envs.futures import Future, Futures, first_seed, row_of, write_forecast
from mipc_gym.envs.single import LotSizingEnv
from mipc_gym.envs.spaces import INFO_KEYS, Action, Observation
from mipc_gym.plant import Plant
from mipc_gym.plant.model import COST_KINDS, Model
from mipc_gym.plant.rationing import Shop
from mipc_gym.plant.transition import ends_episode, invalid_item, reward_of, transition

Flags = NDArray[np.bool_]

_MASK_KEYS = tuple(f"_{key}" for key in INFO_KEYS)
_USUAL_KINDS = len(COST_KINDS)


@record
class _State(NamedTuple):
    k: Integers  # (B,)
    x: Floats  # (B, n)
    pipeline: Floats  # (B, longest lead time, n)
    over: Flags  # (B,): the episode has ended, so the next step resets it
    x0: Floats  # (n,)


@record
class _Outcome(NamedTuple):
    x: Floats  # (B, n)
    forecast: Floats  # (B, lookahead, m)
    reward: Floats  # (B,)
    items: Floats  # (3, B, n): order, shortfall and item cost
    stockout: Flags  # (B,)
    costs: Floats  # (kinds, B)
    load: Floats  # (B, R)


class LotSizingVectorEnv(VectorEnv):
    """``num_envs`` copies of ``LotSizingEnv``, equal step for step to ``SyncVectorEnv``.

    A finished copy resets on the next step, which ignores its action. ``reset`` takes one seed
    (copy i gets ``seed + i``) or a list, and the option ``"reset_mask"``.
    """

    metadata: dict[str, Any] = LotSizingEnv.metadata | {"autoreset_mode": AutoresetMode.NEXT_STEP}
    plant: Plant = fixed()
    lookahead: int = fixed()
    num_envs: int = fixed()
    _shop: Shop | None = None

    def __init__(
        self,
        plant: Plant,
        num_envs: int = 1,
        lookahead: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        self.lookahead = spaces.checked_lookahead(plant, lookahead, render_mode)
        self.plant = plant
        self.num_envs = count = whole_number("num_envs", num_envs, 1)
        self.render_mode = render_mode
        self.single_action_space = spaces.action_space(plant)
        self.single_observation_space = spaces.observation_space(plant, self.lookahead)
        self.action_space = batch_space(self.single_action_space, count)
        self.observation_space = batch_space(self.single_observation_space, count)

        self._futures = Futures(plant, self.lookahead, slots=count)
        self._state = _State(
            k=np.zeros(count, dtype=np.int64),
            x=np.tile(plant.x0, (count, 1)),
            pipeline=np.zeros((count, plant.lead_time.max(), plant.n_items)),
            over=np.zeros(count, dtype=np.bool_),
            x0=plant.x0.copy(),
        )
        self._everyone = np.ones(count, dtype=np.bool_)
        self._started = False
        self._shop = Shop.of(plant.model)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        if options is not None:
            spaces.check_options(options, ["reset_mask"])
        mask = np.asarray((options or {}).get("reset_mask", self._everyone))
        if mask.shape != (self.num_envs,) or mask.dtype != np.bool_:
            raise ValueError(f"reset_mask must be booleans of shape {(self.num_envs,)}")
        if not (self._started or mask.all()):
            raise gym.error.ResetNeeded("the first reset must cover every environment")
        slots = np.flatnonzero(mask)
        if not self._started:
            self._futures.seed(slots.tolist(), self._seeds(first_seed(self)))
        if seed is not None:
            seeds = self._seeds(seed)
            self._futures.seed(slots.tolist(), [seeds[int(slot)] for slot in slots])
            if isinstance(seed, int | np.integer):
                super().reset(seed=int(seed))
        if self.plant.noise is not None:
            self._futures.draw(slots)
        self._started = True
        outcome = self._blank_outcome()
        _reset(self._futures.arrays, self._state, mask.copy(), outcome)
        return self._observation(outcome), _info(outcome, mask)

    def step(self, actions: Action) -> tuple[Observation, Floats, Flags, Flags, dict[str, Any]]:
        if not self._started:
            raise gym.error.ResetNeeded("no episode is running; call reset() before step()")
        model, state = self.plant.model, self._state
        y, u = spaces.read_action(actions, state.x.shape)
        first_invalid, step = self._kernels
        slot, item = first_invalid(model, state, y, u)
        if slot >= 0:
            raise spaces.action_error(self.plant, y[slot], u[slot], item, f" in environment {slot}")
        if self.plant.noise is not None and state.over.any():
            self._futures.draw(np.flatnonzero(state.over))
        outcome = self._blank_outcome()
        step(model, self._futures.arrays, state, y, u, outcome, self._shop)
        truncated = np.zeros(self.num_envs, dtype=np.bool_)
        info = _info(outcome, self._everyone)
        return self._observation(outcome), outcome.reward, state.over.copy(), truncated, info

    def render(self) -> tuple[Any, ...]:
        from mipc_gym.envs.rendering import render

        future, (k, x, pipeline, *_) = self._futures.arrays, self._state
        return tuple(
            render(self.render_mode, self.plant, future, slot, k[slot], x[slot], pipeline[slot])
            for slot in range(self.num_envs)
        )

    @cached_property
    def _kernels(self) -> tuple[Any, Any]:
        model, state, x = self.plant.model, self._state, self._state.x
        return (
            bind(_first_invalid, model, state, x, x),
            bind(
                _step, model, self._futures.arrays, state, x, x, self._blank_outcome(), self._shop
            ),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_kernels"}

    def _seeds(self, seed: int | Sequence[int | None]) -> Sequence[int | None]:
        if not isinstance(seed, Sequence | np.ndarray):
            first = whole_number("seed", seed)
            return range(first, first + self.num_envs)
        if len(seed) != self.num_envs:
            raise ValueError(f"seed has {len(seed)} entries, expected {self.num_envs}")
        return seed

    def _blank_outcome(self) -> _Outcome:
        count, n = self._state.x.shape
        return _Outcome(
            np.empty((count, n)),
            np.empty((count, self.lookahead, self.plant.w.shape[1])),
            np.zeros(count),
            np.zeros((3, count, n)),
            np.zeros(count, dtype=np.bool_),
            np.zeros((_USUAL_KINDS + (self._shop is not None), count)),
            np.zeros((count, len(self.plant.resources))),
        )

    def _observation(self, outcome: _Outcome) -> Observation:
        observation = {"x": outcome.x, "k": self._state.k.copy(), "forecast": outcome.forecast}
        if self._state.pipeline.size:
            observation["pipeline"] = self._state.pipeline.copy()
        return observation


def _info(outcome: _Outcome, mask: Flags) -> dict[str, Any]:
    info = dict(zip(INFO_KEYS, (*outcome.items, outcome.stockout, *outcome.costs), strict=False))
    if outcome.load.size:
        info |= {"load": outcome.load, "overtime_cost": outcome.costs[-1]}
        info |= {"_load": mask.copy(), "_overtime_cost": mask.copy()}
    for key in _MASK_KEYS:
        info[key] = mask.copy()
    return info


@compiled
def _first_invalid(model: Model, state: _State, y: Floats, u: Floats) -> tuple[int, int]:
    doubtful = False  # Without a branch, this pass takes a tenth of the time of the next.
    for cell in range(y.size):
        doubtful |= (y.flat[cell] * (1.0 - y.flat[cell]) != 0.0) | (not u.flat[cell] < np.inf)
    for slot in range(len(y) if doubtful else 0):
        if not state.over[slot]:
            item = invalid_item(model, state.k[slot], y[slot], u[slot])
            if item >= 0:
                return slot, item
    return -1, -1


@compiled
def _step(
    model: Model,
    future: Future,
    state: _State,
    y: Floats,
    u: Floats,
    outcome: _Outcome,
    shop: Shop | None,
) -> None:
    """``outcome`` comes zeroed, which is what a copy that only resets reports."""
    order, shortfall, item_cost = outcome.items[0], outcome.items[1], outcome.items[2]
    for slot in range(len(y)):
        if state.over[slot]:
            _restart(state, slot, outcome.x)
            continue
        k = state.k[slot]
        demand = future.demand[row_of(future.demand, slot), unsigned(k)]
        costs, stockout = transition(
            model, k, state.x[slot], state.pipeline[slot], demand, y[slot], u[slot],
            outcome.x[slot], order[slot], shortfall[slot], item_cost[slot], shop,
        )  # fmt: skip
        for kind in range(_USUAL_KINDS):
            outcome.costs[kind, slot] = costs[kind]
        if shop is not None:
            outcome.costs[_USUAL_KINDS, slot] = costs[_USUAL_KINDS]
            copy_from(shop.load, outcome.load[slot])
        outcome.reward[slot], outcome.stockout[slot] = reward_of(costs), stockout
        state.k[slot], state.over[slot] = k + 1, ends_episode(model, k, stockout)
    copy_from(outcome.x, state.x)
    _write_forecasts(future, state, outcome.forecast)


@compiled
def _reset(future: Future, state: _State, mask: Flags, outcome: _Outcome) -> None:
    for slot in range(len(mask)):
        if mask[slot]:
            _restart(state, slot, state.x)
    copy_from(state.x, outcome.x)
    _write_forecasts(future, state, outcome.forecast)


@inline
def _restart(state: _State, slot: int, x: Floats) -> None:
    state.k[slot], state.over[slot] = 0, False
    copy_from(state.x0, x[slot])
    for cell in range(state.pipeline[slot].size):
        state.pipeline[slot].flat[cell] = 0.0


@compiled
def _write_forecasts(future: Future, state: _State, forecast: Floats) -> None:
    for slot in range(len(forecast)):
        write_forecast(future, slot, state.k[slot], forecast[slot])
