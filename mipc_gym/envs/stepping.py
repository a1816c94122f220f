"""The compiled step of many copies."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled, inline
from mipc_gym.compiling.primitives import copy_from, unsigned
from mipc_gym.compiling.records import record
from mipc_gym.envs.futures import Future, row_of, write_forecast
from mipc_gym.plant.model import COST_KINDS, Model
from mipc_gym.plant.rationing import Shop
from mipc_gym.plant.stack import model_of
from mipc_gym.plant.transition import ends_episode, reward_of, transition

Flags = NDArray[np.bool_]

USUAL_KINDS = len(COST_KINDS)


@record
class State(NamedTuple):
    k: Integers  # (B,)
    x: Floats  # (B, n)
    pipeline: Floats  # (B, longest lead time, n)
    over: Flags  # (B,): the episode has ended, so the next step resets it
    x0: Floats  # (B, n), or one row for all


@record
class Outcome(NamedTuple):
    x: Floats  # (B, n)
    forecast: Floats  # (B, lookahead, m)
    reward: Floats  # (B,)
    items: Floats  # (3, B, n): order, shortfall and item cost
    stockout: Flags  # (B,)
    costs: Floats  # (kinds, B)
    load: Floats  # (B, R)


@compiled
def doubtful(y: Floats, u: Floats) -> bool:
    """Whether any entry of an action may be without meaning. It has no branch, and so is quick."""
    found = False
    for cell in range(y.size):
        found |= (y.flat[cell] * (1.0 - y.flat[cell]) != 0.0) | (not u.flat[cell] < np.inf)
    return found


@compiled
def step_one_plant(
    model: Model, future: Future, state: State, y: Floats, u: Floats, outcome: Outcome,
    shop: Shop | None,
) -> None:  # fmt: skip
    for slot in range(len(y)):
        _step_slot(model, future, state, unsigned(slot), y, u, outcome, shop)
    _end_step(future, state, outcome)


@compiled
def step_many_plants(
    model: Model, future: Future, state: State, y: Floats, u: Floats, outcome: Outcome,
    shop: Shop | None,
) -> None:  # fmt: skip
    """``model`` is a stack, with a plant for each slot."""
    for slot in range(len(y)):
        own: Any = model_of(model, model.factory, unsigned(slot))
        _step_slot(own, future, state, unsigned(slot), y, u, outcome, shop)
    _end_step(future, state, outcome)


@compiled
def observe(future: Future, state: State, outcome: Outcome) -> None:
    copy_from(state.x, outcome.x)
    _write_forecasts(future, state, outcome.forecast)


@inline
def _step_slot(
    model: Model, future: Future, state: State, slot: int, y: Floats, u: Floats, outcome: Outcome,
    shop: Shop | None,
) -> None:  # fmt: skip
    """``outcome`` comes zeroed, which is what a copy that only resets reports."""
    if state.over[slot]:
        state.k[slot], state.over[slot] = 0, False
        copy_from(state.x0[row_of(state.x0, slot)], outcome.x[slot])
        for cell in range(state.pipeline[slot].size):
            state.pipeline[slot].flat[cell] = 0.0
        return
    k, items = state.k[slot], outcome.items
    demand = future.demand[row_of(future.demand, slot), unsigned(k)]
    costs, stockout = transition(
        model, k, state.x[slot], state.pipeline[slot], demand, y[slot], u[slot],
        outcome.x[slot], items[0, slot], items[1, slot], items[2, slot], shop,
    )  # fmt: skip
    for kind in range(USUAL_KINDS):
        outcome.costs[kind, slot] = costs[kind]
    if shop is not None:
        outcome.costs[USUAL_KINDS, slot] = costs[USUAL_KINDS]
        copy_from(shop.load, outcome.load[slot])
    outcome.reward[slot], outcome.stockout[slot] = reward_of(costs), stockout
    state.k[slot], state.over[slot] = k + 1, ends_episode(model, k, stockout)


@inline
def _end_step(future: Future, state: State, outcome: Outcome) -> None:
    copy_from(outcome.x, state.x)
    _write_forecasts(future, state, outcome.forecast)


@compiled
def _write_forecasts(future: Future, state: State, forecast: Floats) -> None:
    for slot in range(len(forecast)):
        write_forecast(future, slot, state.k[slot], forecast[slot])
