"""What each item needs from today's order: the facts that the simple rules decide on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controllers.economics import economics, find_reserve
from controllers.problem import SOLVER_SHARE, Problem
from controllers.uncertainty.errors import WEIGHTS
from mipc_gym.basics.arguments import Floats
from mipc_gym.plant.model import LOST_SALES, STRICT


class Needs(NamedTuple):
    """Arrays of shape (n,), about the period in which today's order arrives."""

    now: Floats  # the order that covers that period, with safety stock and any reserve
    due: NDArray[np.bool_]  # whether waiting costs more than an average period of ordering in lots
    undershoot: Floats  # what a lot should add for being ordered late
    later: Floats  # (T − 1, n) what to order now for each period after it, given decay
    carrying_cost: Floats  # (T − 1, n) that of carrying a unit into each of those
    capacity: Floats
    setup_cost: Floats
    lot: Floats
    dust: Floats


def assess(problem: Problem, scatter: Floats | None) -> Needs:
    """``scatter`` is (n, bins): the errors that today's order must cover, if there is noise."""
    model, typical = problem.model, economics(problem)
    x, _ = problem.simulate(np.zeros_like(problem.demand))
    lead = np.minimum(problem.delay, problem.horizon - 1)
    then = lead, np.arange(problem.n_items)
    inflow = problem.inflow(x[: lead.max() + 1])[then] if problem.coupled else 0.0
    demand, capacity = (
        problem.by_order_period(problem.demand),
        problem.by_order_period(model.capacity),
    )
    gap = demand[0] - inflow - problem.retention * x[then]

    # A drain that is measured now is expected to last; a gain is not relied on.
    reserve = find_reserve(demand[1:] - np.minimum(inflow, 0), capacity[1:], problem.retention)
    gap += reserve
    dust = SOLVER_SHARE * model.tolerance
    certain = scatter is None
    scatter = np.zeros((problem.n_items, 1)) if scatter is None else scatter
    carrying = problem.by_order_period(problem.carrying_cost)
    if certain or model.shortage == STRICT:
        now = gap + scatter[:, -1]
        due, undershoot = now > dust, np.zeros_like(gap)
    else:
        penalty = model.shortage_cost[then]
        if model.shortage == LOST_SALES:
            penalty = np.maximum(penalty - model.unit_cost[then], 0)
        service = penalty / np.maximum(penalty + carrying[0], 1e-300)
        safety = scatter[then[1], np.searchsorted(WEIGHTS.cumsum()[:-1], service)]
        now = gap + safety
        short = np.maximum(gap[:, None] + scatter, 0) @ WEIGHTS
        due = (penalty * short >= typical.period_cost) | ((reserve > 0) & (now > dust))
        undershoot = np.maximum(gap - demand[0] / 2, 0)
    facts = capacity[0], model.setup_cost[then], typical.lot, dust
    surviving = np.clip(problem.retention, 0, 1) ** np.arange(1, problem.horizon)[:, None]
    later = demand[1:] / np.maximum(surviving, 1e-9)
    return Needs(now, due, undershoot, later, carrying[:-1], *facts)
