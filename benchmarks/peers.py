"""What we are measured against, where no package provides it."""

import highspy
import numba
import numpy as np
from scipy import sparse


def plain_milp(plant, time_limit):
    """HiGHS on the textbook model of a strict plant: u ≤ C y, and nothing more.

    Returns its seconds, cost and bound, and each (seconds, cost) at which it improved.
    """
    horizon, cells = plant.horizon, plant.demand.size
    same = sparse.eye_array(cells)
    step = same - sparse.kron(sparse.eye_array(horizon, k=-1), plant.sparse_A)
    link = sparse.diags_array(plant.capacity.ravel())
    matrix = sparse.block_array([[-same, step, None], [same, None, -link]], format="csc")
    carrying = np.vstack([plant.holding_cost[1:], plant.terminal_cost])

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.concatenate([plant.unit_cost, carrying, plant.setup_cost]).ravel()
    lp.col_lower_, lp.col_upper_ = np.zeros(3 * cells), np.repeat([np.inf, np.inf, 1], cells)
    lp.row_lower_ = np.concatenate([-plant.demand.ravel(), np.full(cells, -np.inf)])
    lp.row_upper_ = np.concatenate([-plant.demand.ravel(), np.zeros(cells)])
    kinds = highspy.HighsVarType
    lp.integrality_ = [kinds.kContinuous] * (2 * cells) + [kinds.kInteger] * cells
    columns = lp.a_matrix_
    columns.start_, columns.index_, columns.value_ = matrix.indptr, matrix.indices, matrix.data

    highs, history = highspy.Highs(), []
    highs.silent()
    highs.setOptionValue("time_limit", float(time_limit))
    highs.passModel(lp)
    highs.cbMipImprovingSolution += lambda event: history.append(
        (event.data_out.running_time, event.data_out.objective_function_value)
    )
    highs.run()
    info = highs.getInfo()
    return highs.getRunTime(), info.objective_function_value, info.mip_dual_bound, history


@numba.njit(cache=True)
def plain_dynamic_program(demand, setup_cost, holding_cost, capacity):
    """The optimal cost over every level of cumulative supply, with no pruning and no plan."""
    horizon = len(demand)
    due = np.concatenate((np.zeros(1), np.cumsum(demand)))
    multiples = capacity * np.arange(int(due[-1] / capacity) + 1)
    levels = np.sort((multiples.reshape(-1, 1) + due % capacity).ravel())
    levels = levels[levels <= due[-1] + 1e-9]
    value, after = np.full(len(levels), np.inf), np.empty(len(levels))
    value[0] = 0.0
    window = np.empty(len(levels), np.int64)
    for k in range(horizon):
        head = tail = 0
        for j in range(len(levels)):
            while tail > head and value[window[tail - 1]] >= value[j]:
                tail -= 1
            window[tail] = j
            tail += 1
            while levels[window[head]] < levels[j] - capacity - 1e-9:
                head += 1
            stock = levels[j] - due[k + 1]
            best = min(value[j], setup_cost[k] + value[window[head]])
            after[j] = best + holding_cost * stock if stock > -1e-9 else np.inf
        value, after = after, value
    return value.min()
