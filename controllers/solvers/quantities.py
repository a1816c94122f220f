"""The best quantities for given set-ups: the coupled plant as a linear program."""

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from controllers.problem import Problem
from controllers.solvers.backend import run_interruptibly
from controllers.solvers.budget import Deadline
from controllers.solvers.scaling import cost_unit, quantity_units
from mipc_gym.basics.arguments import Floats
from mipc_gym.plant.model import BACKLOG, STRICT

# A program of more item-periods than this may run long enough to need Ctrl-C.
_BRIEF = 2_000


class QuantityLP:
    """Each ``solve`` only changes bounds, and starts from the last basis, which PuLP 3 cannot.

    Its columns are the arrivals, the stock and the shortfall of each period and item. Under lost
    sales it may hold stock back, which the environment never does, so replay what it returns.
    """

    def __init__(self, problem: Problem, end_empty: bool = False) -> None:
        model, (horizon, n) = problem.model, problem.demand.shape
        self._shape, cells = (horizon, n), horizon * n
        self._units = units = quantity_units(problem)
        self._capacity = (model.capacity / units).ravel()

        A = sparse.diags_array(1 / units) @ problem.A @ sparse.diags_array(units)
        same = sparse.eye_array(cells)
        change = same - sparse.kron(sparse.eye_array(horizon, k=-1), A)
        short = -change if model.shortage == BACKLOG else -same
        matrix = sparse.csc_array(sparse.hstack([-same, change, short]))
        balance = -problem.demand / units
        balance[0] += problem.A @ problem.x0 / units

        costs = np.stack([model.unit_cost, problem.carrying_cost, model.shortage_cost]) * units
        self._cost_unit = cost_unit(costs)
        upper = np.full(costs.shape, np.inf)
        if model.shortage == STRICT:
            upper[2] = 0
        if end_empty:
            upper[1 : 3 if model.shortage == BACKLOG else 2, -1] = 0

        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_ = costs.ravel() / self._cost_unit
        lp.col_lower_, lp.col_upper_ = np.zeros(3 * cells), upper.ravel()
        lp.row_lower_ = lp.row_upper_ = balance.ravel()
        columns = lp.a_matrix_
        columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data
        self._highs = highspy.Highs()
        self._highs.silent()
        self._highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        self._highs.passModel(lp)

    def solve(self, setups: NDArray[np.bool_], deadline: Deadline | None = None) -> Floats | None:
        """The arrivals (T, n), or ``None`` if ``setups`` allow no plan or time runs out."""
        highs, cells = self._highs, len(self._capacity)
        upper = np.where(setups.ravel(), self._capacity, 0.0)
        highs.changeColsBounds(cells, np.arange(cells, dtype=np.int32), np.zeros(cells), upper)
        limit = None if deadline is None else deadline.remaining
        highs.setOptionValue("time_limit", np.inf if limit is None else highs.getRunTime() + limit)
        if cells > _BRIEF:
            run_interruptibly(highs)
        else:
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        arrivals = np.minimum(highs.getSolution().col_value[:cells], upper)
        return np.where(arrivals > 1e-12, arrivals, 0.0).reshape(self._shape) * self._units

    @property
    def infeasible(self) -> bool:
        """Whether the last solve proved that there is no plan."""
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)

    @property
    def cost(self) -> float:
        """The last solution's cost, without set-ups and opening stock."""
        return float(self._highs.getObjectiveValue()) * self._cost_unit
