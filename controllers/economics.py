"""Rough figures for each item, from which controllers take their parameters."""

from typing import NamedTuple

import numpy as np

from controllers.problem import Problem
from mipc_gym.basics.arguments import Floats
from mipc_gym.compiling.jit import allocating
from mipc_gym.compiling.primitives import greater
from mipc_gym.plant.model import BACKLOG


class Economics(NamedTuple):
    """Arrays of shape (n,)."""

    rate: Floats  # mean demand a period; positive even for an idle item
    lot: Floats  # the economic order quantity, within capacity and the horizon's demand
    period_cost: Floats  # set-up and holding cost a period, at that lot
    marginal_cost: Floats  # of one more unit of demand, at that lot


def economics(problem: Problem) -> Economics:
    model = problem.model
    is_open = model.capacity > 0
    periods = np.maximum(is_open.sum(axis=0), 1)
    f = (model.setup_cost * is_open).sum(axis=0) / periods
    p = (model.unit_cost * is_open).sum(axis=0) / periods
    h = problem.carrying_cost.mean(axis=0) + p * np.clip(1 - problem.retention, 0, 1)
    if model.shortage == BACKLOG:  # Part of each cycle is spent owing rather than holding.
        b = model.shortage_cost.mean(axis=0)
        h = np.divide(h * b, h + b, out=np.zeros_like(h), where=h + b > 0)

    rate = np.maximum(problem.demand, 0).mean(axis=0)
    rate = np.where(rate > 0, rate, rate.max() or 1.0)
    unlimited = np.sqrt(np.divide(2 * f * rate, h, out=np.full_like(h, np.inf), where=h > 0))
    capacity = model.capacity.max(axis=0)
    lot = np.clip(unlimited, rate, rate * problem.horizon)
    lot = np.where(capacity > 0, np.minimum(lot, capacity), lot)
    return Economics(rate, lot, f * rate / lot + h * lot / 2, p + f / lot)


@allocating
def find_reserve(demand: Floats, capacity: Floats, retention: Floats) -> Floats:
    """(n,) the opening stock needed to get through periods whose demand exceeds capacity."""
    reserve = np.zeros(len(retention))
    for k in range(len(demand) - 1, -1, -1):
        for i in range(len(reserve)):
            needed = greater(reserve[i] + demand[k, i] - capacity[k, i], 0.0)
            reserve[i] = needed / retention[i] if retention[i] > 0.0 else 0.0
    return reserve
