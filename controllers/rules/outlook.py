"""What a rule sees of the periods ahead.

Only the near periods depend on the observation. What the later ones add up to is tabulated, so a
decision takes no longer for a long horizon than for a short one.
"""

from typing import NamedTuple

import numpy as np

from controllers.economics import Remainder, reserve_before, sum_up
from controllers.problem import Problem
from controllers.rules.drains import Stretches, prepend_period
from controllers.uncertainty.errors import WEIGHTS, Errors
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled, inline
from mipc_gym.compiling.primitives import greater
from mipc_gym.compiling.records import record
from mipc_gym.plant import Plant
from mipc_gym.plant.model import BACKLOG, Model, Rows, times


class Span(NamedTuple):
    """The periods that one decision considers."""

    k: int  # today
    near: int  # the first after the near periods, which cover at least the lead times
    end: int


@record
class Outlook(NamedTuple):
    model: Model  # without its factory
    retention: Floats  # (n,)
    coupling: Rows
    carrying_cost: Floats  # (N, n)
    scatter: Floats  # (N, n, bins) the errors that an order must cover; no rows without noise

    demand: Floats  # (N, n) what the next three are tabulated for
    remainder: Remainder
    reserve: Floats  # (N + 1, n) that needed for the orders from each period on to keep up
    stretches: Stretches  # the same under a drain; no rows without coupling

    near_demand: Floats  # (N, n) as observed, less the orders on their way
    stock: Floats  # (N + 1, n) today's, and what becomes of it without another order
    rate: Floats  # (n,) the mean demand from today on

    @classmethod
    def of(cls, plant: Plant, errors: Errors | None) -> "Outlook":
        """At the plant's expected demand, and not yet tabulated."""
        problem, (horizon, n) = Problem.of(plant), plant.demand.shape
        return cls(
            model=plant.model._replace(factory=None),
            retention=problem.retention,
            coupling=Rows.of(plant.coupling),
            carrying_cost=problem.carrying_cost,
            scatter=np.zeros((0, n, len(WEIGHTS))) if errors is None else errors.cover,
            demand=plant.demand.copy(),
            remainder=Remainder.blank(horizon, n),
            reserve=np.zeros((horizon + 1, n)),
            stretches=Stretches.blank(horizon if problem.coupled else 0, n),
            near_demand=np.zeros((horizon, n)),
            stock=np.zeros((horizon + 1, n)),
            rate=np.zeros(n),
        )


@compiled
def tabulate(outlook: Outlook, items: Integers, first: int, end: int) -> None:
    model, carrying = outlook.model, outlook.carrying_cost
    for i in items:
        retention, lead = outlook.retention[i], model.lead_time[i]
        sum_up(model, outlook.demand, carrying, retention, i, first, end, outlook.remainder)
        outlook.reserve[end, i] = reserve = 0.0
        for k in range(end - 1, first - 1, -1):
            arrives = k + lead < end
            demand = outlook.demand[k + lead, i] if arrives else 0.0
            capacity = model.capacity[k, i] if arrives else 0.0
            outlook.reserve[k, i] = reserve = reserve_before(reserve, demand, capacity, retention)
            if len(outlook.stretches.end):
                prepend_period(outlook.stretches, k, i, capacity - demand, retention)


@inline
def longest_lead(outlook: Outlook, items: Integers) -> int:
    longest = 0
    for i in items:
        longest = max(longest, outlook.model.lead_time[i])
    return longest


@inline
def demand_in(outlook: Outlook, span: Span, k: int, i: int) -> float:
    return outlook.near_demand[k, i] if k < span.near else outlook.demand[k, i]


@inline
def run_down(outlook: Outlook, items: Integers, k: int) -> None:
    """Fill the stock after period k, which must be near."""
    x, model = outlook.stock[k], outlook.model
    for i in items:
        stock = outlook.retention[i] * x[i] + times(outlook.coupling, i, x)
        stock -= outlook.near_demand[k, i]
        owed = model.shortage == BACKLOG and stock < -model.tolerance[i]
        outlook.stock[k + 1, i] = stock if owed else greater(stock, 0.0)
