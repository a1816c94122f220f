"""One item's quantities, given its set-ups, its floors and the other items' stock.

Each order is as small and as late as the floors allow. Backwards, the stock wanted at the end of
period k is

    target(k) = max( floor(k),  (target(k+1) + demand(k+1) − C · setup(k+1)) / retention )

and forwards, each set-up orders up to its target, or a full batch if that is not enough.
"""

import numpy as np

from controllers.coordination.state import (
    COST,
    FIRST_UNMET,
    FLOOR,
    ORDER,
    SETUP,
    STALE,
    STOCK,
    TOTALS,
    UNMET,
    Network,
)
from mipc_gym.basics.arguments import Floats
from mipc_gym.compiling.jit import compiled, inline
from mipc_gym.plant.model import BACKLOG, STRICT


@inline
def felt_demand(network: Network, plans: Floats, i: int, demand: Floats) -> None:
    """Write item i's demand, less what the others' stock gives it."""
    for k in range(len(demand)):
        demand[k] = network.demand[i, k]
    for entry in range(network.suppliers.start[i], network.suppliers.start[i + 1]):
        weight = network.suppliers.values[entry]
        stock = plans[network.suppliers.columns[entry], STOCK]
        for k in range(len(demand)):
            demand[k] -= weight * stock[k]


@inline
def find_targets(network: Network, plan: Floats, i: int, demand: Floats, target: Floats) -> None:
    needed, retention = -np.inf, network.retention[i]
    per_unit_kept = 1.0 / retention
    for k in range(len(demand) - 1, -1, -1):
        target[k] = max(needed, plan[FLOOR, k])
        needed = target[k] + demand[k] - (network.capacity[i, k] if plan[SETUP, k] else 0.0)
        if retention <= 0.0 or (needed <= 0.0 and network.shortage != BACKLOG):
            needed = -np.inf
        else:
            needed *= per_unit_kept


@compiled
def fit(network: Network, plans: Floats, i: int, demand: Floats, target: Floats) -> float:
    """Refit item i, using the last two arrays as scratch. Return how far its stock moved."""
    plan, tolerance = plans[i], network.tolerance[i]
    felt_demand(network, plans, i, demand)
    find_targets(network, plan, i, demand, target)
    stock, cost, unmet, first_unmet, moved = network.x0[i], 0.0, 0.0, -1, 0.0
    for k in range(len(demand)):
        stock, order = network.retention[i] * stock - demand[k], 0.0
        if plan[SETUP, k]:
            if target[k] - stock > tolerance:
                order = min(target[k] - stock, network.capacity[i, k])
                stock += order
                cost += network.setup_cost[i, k] + network.unit_cost[i, k] * order
            else:
                plan[SETUP, k] = 0.0
        if stock >= -tolerance:
            stock = max(stock, 0.0)
            cost += network.carrying_cost[i, k] * stock
        else:
            cost -= network.shortage_cost[i, k] * stock
            if network.shortage == STRICT:
                unmet -= stock
                first_unmet = k if first_unmet < 0 else first_unmet
            if network.shortage != BACKLOG:
                stock = 0.0
        moved = max(moved, abs(stock - plan[STOCK, k + 1]))
        plan[ORDER, k], plan[STOCK, k + 1] = order, stock
    plan[TOTALS, COST], plan[TOTALS, STALE] = cost, 0.0
    plan[TOTALS, UNMET], plan[TOTALS, FIRST_UNMET] = unmet, first_unmet
    return moved
