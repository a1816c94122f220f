"""One item's quantities, given its set-ups, its reserves and the other items' stock.

Each order is as small and as late as the reserves allow. Backwards, the stock wanted at the end of
period k is

    target(k) = max( reserve(k),  (target(k+1) + demand(k+1) − C · setup(k+1)) / retention )

and forwards, each set-up orders up to its target, or a full batch if that is not enough.
"""

import numpy as np

from controllers.refitting.state import Network, Plans
from mipc_gym.basics.arguments import Floats
from mipc_gym.compiling.jit import compiled, inline
from mipc_gym.plant.model import BACKLOG, STRICT


@inline
def felt_demand(network: Network, plans: Plans, i: int, demand: Floats) -> None:
    """Write item i's demand, less what the others' stock gives it."""
    for k in range(len(demand)):
        demand[k] = network.demand[i, k]
    for entry in range(network.suppliers.start[i], network.suppliers.start[i + 1]):
        weight = network.suppliers.values[entry]
        stock = plans.stock[network.suppliers.columns[entry]]
        for k in range(len(demand)):
            demand[k] -= weight * stock[k]


@inline
def find_targets(network: Network, plans: Plans, i: int, demand: Floats, target: Floats) -> None:
    needed, retention = -np.inf, network.retention[i]
    per_unit_kept = 1.0 / retention
    for k in range(len(demand) - 1, -1, -1):
        target[k] = max(needed, plans.reserve[i, k])
        needed = target[k] + demand[k] - (network.capacity[i, k] if plans.setup[i, k] else 0.0)
        if retention <= 0.0 or (needed <= 0.0 and network.shortage != BACKLOG):
            needed = -np.inf
        else:
            needed *= per_unit_kept


@compiled
def fit(network: Network, plans: Plans, i: int, demand: Floats, target: Floats) -> float:
    """Refit item i, using the last two arrays as scratch. Return how far its stock moved."""
    tolerance = network.tolerance[i]
    felt_demand(network, plans, i, demand)
    find_targets(network, plans, i, demand, target)
    stock, cost, unmet, first_unmet, moved = network.x0[i], 0.0, 0.0, -1, 0.0
    for k in range(len(demand)):
        stock, order = network.retention[i] * stock - demand[k], 0.0
        if plans.setup[i, k]:
            if target[k] - stock > tolerance:
                order = min(target[k] - stock, network.capacity[i, k])
                stock += order
                cost += network.setup_cost[i, k] + network.unit_cost[i, k] * order
            else:
                plans.setup[i, k] = 0.0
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
        moved = max(moved, abs(stock - plans.stock[i, k + 1]))
        plans.order[i, k], plans.stock[i, k + 1] = order, stock
    plans.cost[i], plans.drift[i] = cost, 0.0
    plans.unmet[i], plans.first_unmet[i] = unmet, first_unmet
    return moved
