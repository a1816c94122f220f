"""The plant as a PuLP model: the paper's MIPC, or MIPC_i for one item."""

from typing import Any

import numpy as np
import pulp

from controllers.problem import Problem
from controllers.solvers.ranges import Ranges
from controllers.solvers.scaling import cost_unit, quantity_units
from mipc_gym.basics.arguments import Floats
from mipc_gym.plant.model import BACKLOG, STRICT


class Formulation:
    """Variables of shape (T, n), in the solver's units: u, y, and the closing stock and shortfall.

        stock(k) − short(k) = A x(k) − demand(k) + u(k)          u(k) ≤ M(k) y(k)

    where x(k+1) is stock(k) − short(k) under backlog, and stock(k) otherwise.
    """

    def __init__(self, problem: Problem, ranges: Ranges, end_empty: bool) -> None:
        self.problem = problem
        self.units = units = quantity_units(problem)
        self.model = pulp.LpProblem("lot_sizing", pulp.LpMinimize)
        self._ranges = Ranges(*(limit / units for limit in ranges))
        data = problem.model

        stock_limit = np.full(problem.demand.shape, np.inf)
        short_limit = np.full(problem.demand.shape, 0.0 if data.shortage == STRICT else np.inf)
        if end_empty:
            stock_limit[-1] = 0
            if data.shortage == BACKLOG:
                short_limit[-1] = 0
        self.u = self._variables("u", self._ranges.arrival)
        self.y = self._variables("y", 1.0 * (ranges.arrival > 0), pulp.LpInteger)
        self.stock = self._variables("x", stock_limit)
        self.short = self._variables("s", short_limit)

        costs = np.stack([data.unit_cost, problem.carrying_cost, data.shortage_cost]) * units
        costs = np.concatenate([costs, data.setup_cost[None]])
        self.cost_unit = cost_unit(costs)
        variables = np.stack([self.u, self.stock, self.short, self.y])
        self.model += _sum(zip(variables.flat, costs.ravel() / self.cost_unit, strict=True))
        self._add_dynamics()

    def serve_whenever_possible(self) -> None:
        """Forbid losing sales in a period that ends with stock, as the environment does."""
        stock_limit, short_limit = self._ranges.stock, self._ranges.shortfall
        loses = self._variables("z", 1.0 * (short_limit > 0), pulp.LpInteger)
        for cell in np.ndindex(loses.shape):
            most = float(stock_limit[cell])
            self.model += _sum([(self.short[cell], 1), (loses[cell], -short_limit[cell])]) <= 0
            self.model += _sum([(self.stock[cell], 1), (loses[cell], most)]) <= most

    def start_from(self, arrivals: Floats) -> None:
        for y, arrival in zip(self.y.flat, arrivals.flat, strict=True):
            if y is not None:
                y.setInitialValue(int(arrival > 0))

    def _variables(self, name: str, upper: Floats, kind: str = pulp.LpContinuous) -> np.ndarray:
        """``None`` stands for a variable that could only be zero."""
        variables = np.full(upper.shape, None, dtype=object)
        for k, i in np.argwhere(upper > 0).tolist():
            limit = float(upper[k, i]) if upper[k, i] < np.inf else None
            variables[k, i] = self.model.add_variable(f"{name}_{k}_{i}", 0, limit, kind)
        return variables

    def _add_dynamics(self) -> None:
        problem, units = self.problem, self.units
        start, columns, values = problem.model.A
        balance = -problem.demand / units
        balance[0] += problem.A @ problem.x0 / units
        for k, i in np.ndindex(balance.shape):
            terms = [(self.stock[k, i], 1.0), (self.short[k, i], -1.0), (self.u[k, i], -1.0)]
            for entry in range(start[i], start[i + 1]) if k > 0 else ():
                j = columns[entry]
                weight = values[entry] * units[j] / units[i]
                terms.append((self.stock[k - 1, j], -weight))
                if problem.model.shortage == BACKLOG:
                    terms.append((self.short[k - 1, j], weight))
            if any(variable is not None for variable, _ in terms):
                self.model += _sum(terms) == float(balance[k, i])
            if self.u[k, i] is not None:
                link = [(self.u[k, i], 1.0), (self.y[k, i], -self._ranges.arrival[k, i])]
                self.model += _sum(link) <= 0


def _sum(terms: Any) -> Any:
    return pulp.lpSum(float(weight) * v for v, weight in terms if v is not None)
