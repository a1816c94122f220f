"""What the search works on: the plant item by item, and a plan for each item."""

from typing import NamedTuple

import numpy as np

from controllers.economics import economics
from controllers.problem import SOLVER_SHARE, Problem
from mipc_gym.basics.arguments import Floats
from mipc_gym.compiling.records import record
from mipc_gym.plant.model import Rows


@record
class Network(NamedTuple):
    """A problem with each item's series contiguous, in arrays of shape (n, T) and (n,)."""

    demand: Floats
    capacity: Floats
    setup_cost: Floats
    unit_cost: Floats
    carrying_cost: Floats
    shortage_cost: Floats
    x0: Floats
    retention: Floats
    tolerance: Floats
    rate: Floats  # typical demand a period: the item's unit of quantity
    lot_cost: Floats  # typical cost of a lot's set-up: the item's unit of cost
    suppliers: Rows  # row i: the items whose stock item i feels
    dependants: Rows  # row j: the items that feel item j's stock
    shortage: int

    @classmethod
    def of(cls, problem: Problem) -> "Network":
        model, typical = problem.model, economics(problem)
        tables = (
            problem.demand,
            model.capacity,
            model.setup_cost,
            model.unit_cost,
            problem.carrying_cost,
            model.shortage_cost,
        )
        demand, capacity, setup, unit, carrying, shortage = (table.T.copy() for table in tables)
        lot_cost = np.maximum(setup.max(axis=1), (unit + carrying).mean(axis=1) * typical.rate)
        return cls(
            demand,
            capacity,
            setup,
            unit,
            carrying,
            shortage,
            problem.x0,
            problem.retention,
            SOLVER_SHARE * model.tolerance,
            typical.rate,
            np.where(lot_cost > 0, lot_cost, lot_cost.max() or 1.0),
            Rows.of(problem.coupling),
            Rows.of(problem.coupling.T.tocsr()),
            model.shortage,
        )


# An item's plan is one table of shape (5, T + 1), so that it is saved and restored in one copy.
# The search decides SETUP and FLOOR, the least stock wanted at the end of each period (negative
# where a shortage is planned). The rest follows from those and from the other items' stock.
SETUP, FLOOR, ORDER, STOCK, TOTALS = range(5)
# The entries of the TOTALS row. STALE is how far the item's inflow may have moved since its orders
# were fitted. UNMET is its strict shortfall, which the search allows at a penalty.
COST, UNMET, STALE, FIRST_UNMET = range(4)


def blank_plans(network: Network) -> Floats:
    n, horizon = network.demand.shape
    plans = np.zeros((n, 5, max(horizon + 1, 4)))
    plans[:, STOCK, 0] = network.x0
    return plans


def plans_of(network: Network, arrivals: Floats, x: Floats) -> Floats:
    """Plans whose fit reproduces ``arrivals`` and their trajectory ``x``."""
    plans, horizon = blank_plans(network), len(arrivals)
    plans[:, SETUP, :horizon] = arrivals.T > 0
    plans[:, FLOOR, :horizon] = x[1:].T
    plans[:, STOCK, : horizon + 1] = x.T
    return plans


def carried_on(network: Network, earlier: Floats) -> Floats:
    """Plans that start from ``earlier`` ones, whose past periods have been cut off."""
    plans, horizon = blank_plans(network), network.demand.shape[1]
    shared = max(min(horizon, earlier.shape[2] - 1), 0)
    for row in (SETUP, FLOOR):
        plans[:, row, :shared] = earlier[:, row, :shared]
    plans[:, STOCK, 1 : shared + 1] = earlier[:, STOCK, 1 : shared + 1]
    plans[:, SETUP, :horizon] *= network.capacity > 0
    return plans


def arrivals_of(network: Network, plans: Floats) -> Floats:
    return np.ascontiguousarray(plans[:, ORDER, : network.demand.shape[1]].T)
