"""Limits that some optimal plan respects. They are the MILP's big Ms, so they should be tight."""

from typing import NamedTuple

import numpy as np

from controllers.problem import Problem
from mipc_gym.basics.arguments import Floats
from mipc_gym.basics.matrices import positive_part
from mipc_gym.plant.model import BACKLOG


class Ranges(NamedTuple):
    """Arrays of shape (T, n). An entry is infinite where nothing bounds it."""

    arrival: Floats
    stock: Floats  # at the end of the period
    shortfall: Floats


def find_ranges(problem: Problem, ceiling: float) -> Ranges:
    """Carry intervals through the dynamics, given that the optimum costs at most ``ceiling``."""
    model = problem.model
    gains, drains = positive_part(problem.A), positive_part(-problem.A)
    affordable_stock = _affordable(ceiling, problem.carrying_cost)
    affordable_debt = _affordable(ceiling, model.shortage_cost)
    arrival = np.minimum(model.capacity, _affordable(ceiling, model.unit_cost))
    if not problem.coupled:
        arrival = np.minimum(arrival, _all_that_is_needed(problem))

    stock, shortfall = np.empty_like(arrival), np.empty_like(arrival)
    low = high = problem.x0
    for k, demand in enumerate(problem.demand):
        least, most = gains @ low - drains @ high - demand, gains @ high - drains @ low - demand
        arrival[k] = np.clip(affordable_stock[k] - least, 0, arrival[k])
        stock[k] = high = np.clip(most + arrival[k], 0, affordable_stock[k])
        shortfall[k] = np.clip(-least, 0, affordable_debt[k])
        low = -shortfall[k] if model.shortage == BACKLOG else np.zeros_like(high)
    return Ranges(arrival, stock, shortfall)


def _affordable(ceiling: float, price: Floats) -> Floats:
    return np.divide(ceiling, price, out=np.full(price.shape, np.inf), where=price > 0)


def _all_that_is_needed(problem: Problem) -> Floats:
    """For an item that affects no other: the order that meets all demand, owed and to come."""
    wanted, keeps = np.maximum(problem.demand, 0), problem.retention
    needed = wanted.copy()
    with np.errstate(over="ignore"):
        for k in range(problem.horizon - 2, -1, -1):
            needed[k] += needed[k + 1] / np.where(keeps > 0, keeps, np.inf)
    if problem.model.shortage == BACKLOG:
        owed = np.maximum(-problem.x0, 0)
        for k in range(problem.horizon):
            needed[k] += keeps * owed
            owed = keeps * owed + wanted[k]
    return np.where(keeps >= 0, needed, np.inf)
