"""The plant's one transition. Every environment steps by it and every plan is costed by it.

order  = y · clip(u, 0, C(k))                 paid for now, and due lead_time periods later
stock  = A x − demand + arrivals              with demand = −E w(k)
short  = max(−stock, 0)                       zero if within the item's tolerance
x next = stock under backlog, else max(stock, 0)
cost   = f·y + p·order + h·max(x, 0) + shortage_cost·short (+ terminal_cost·max(x next, 0))
"""

import math

import numpy as np

from mipc_gym.basics.arguments import Floats
from mipc_gym.compiling.jit import allocating, inline
from mipc_gym.compiling.primitives import greater, lesser, unsigned
from mipc_gym.plant.model import BACKLOG, COST_KINDS, STRICT, Model

Costs = tuple[float, float, float, float, float]  # in the order of COST_KINDS
KINDS = len(COST_KINDS)


@inline
def invalid_item(model: Model, k: int, y: Floats, u: Floats) -> int:
    """The first item whose action has no meaning, or −1."""
    for i in range(len(y)):
        unbounded = u[i] == math.inf and model.capacity[k, i] == math.inf
        if (y[i] != 0.0 and y[i] != 1.0) or math.isnan(u[i]) or unbounded:
            return i
    return -1


@inline
def transition(
    model: Model,
    k: int,
    x: Floats,  # (n,)
    pipeline: Floats,  # (longest lead time, n): row j arrives in period k + j; updated in place
    demand: Floats,  # (n,)
    y: Floats,  # (n,)
    u: Floats,  # (n,)
    x_next: Floats,  # (n,) out
    order: Floats,  # (n,) out
    shortfall: Floats,  # (n,) out
    item_cost: Floats,  # (n,) out
) -> tuple[Costs, bool]:
    """Play period k. Return its cost by kind, and whether any item ran short."""
    n = len(x)
    periods_left, row = len(model.capacity) - k, unsigned(k)
    setup = unit = holding = shortage = terminal = 0.0
    ran_short = False
    for i in range(n):
        order[i] = placed = y[i] * lesser(greater(u[i], 0.0), model.capacity[row, i])
        stock = _carried_over(model, x, i) - demand[i] + _arrival(model, pipeline, i, placed)
        short = -stock if stock < -model.tolerance[i] else 0.0
        left = greater(stock, 0.0)
        x_next[i] = left - short if model.shortage == BACKLOG else left
        shortfall[i] = short
        ran_short |= short > 0.0

        f = model.setup_cost[row, i] * y[i]
        p = model.unit_cost[row, i] * placed
        h = model.holding_cost[row, i] * greater(x[i], 0.0)
        b = model.shortage_cost[row, i] * short
        t = model.terminal_cost[i] * left if periods_left == 1 else 0.0
        item_cost[i] = f + p + h + b + t
        setup, unit, holding = setup + f, unit + p, holding + h
        shortage, terminal = shortage + b, terminal + t

    if ran_short and model.shortage == STRICT:
        shortage = model.stockout_charge * periods_left
        for i in range(n):  # The episode ends for every item, so all share the charge.
            item_cost[i] += shortage / n
    return (setup, unit, holding, shortage, terminal), ran_short


@inline
def reward_of(costs: Costs) -> float:
    return 0.0 - (costs[0] + costs[1] + costs[2] + costs[3] + costs[4])


@inline
def ends_episode(model: Model, k: int, ran_short: bool) -> bool:
    return k + 1 == len(model.capacity) or (ran_short and model.shortage == STRICT)


@inline
def _carried_over(model: Model, x: Floats, i: int) -> float:
    total = 0.0
    entry, end = unsigned(model.A.start[i]), unsigned(model.A.start[i + 1])
    while entry < end:
        total += model.A.values[entry] * x[unsigned(model.A.columns[entry])]
        entry += unsigned(1)
    return total


@inline
def _arrival(model: Model, pipeline: Floats, i: int, order: float) -> float:
    lead = model.lead_time[i]
    if lead == 0:
        return order
    due = pipeline[0, i]
    for j in range(lead - 1):
        pipeline[j, i] = pipeline[j + 1, i]
    pipeline[lead - 1, i] = order
    return due


@allocating
def replay(
    model: Model, x0: Floats, demand: Floats, y: Floats, u: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Play a whole plan, past any stock-out. Return x, the orders, shortfalls and cost by kind."""
    horizon, n = demand.shape
    x = np.empty((horizon + 1, n))
    order, shortfall = np.empty((horizon, n)), np.empty((horizon, n))
    longest = 0
    for i in range(n):
        x[0, i], longest = x0[i], max(longest, model.lead_time[i])
    pipeline = np.zeros((longest, n))
    totals = np.zeros(KINDS)
    _play(model, x, pipeline, demand, y, u, order, shortfall, np.empty(n), totals)
    return x, order, shortfall, totals


@inline
def _play(
    model: Model,
    x: Floats,
    pipeline: Floats,
    demand: Floats,
    y: Floats,
    u: Floats,
    order: Floats,
    shortfall: Floats,
    item_cost: Floats,
    totals: Floats,
) -> None:
    for k in range(len(demand)):
        costs, _ = transition(
            model, k, x[k], pipeline, demand[k], y[k], u[k],
            x[k + 1], order[k], shortfall[k], item_cost,
        )  # fmt: skip
        for kind in range(KINDS):
            totals[kind] += costs[kind]
