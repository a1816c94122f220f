"""What we are measured against, where no package provides it."""

import highspy
import numba
import numpy as np
from scipy import sparse


def plain_milp(plant, time_limit):
    """HiGHS on the textbook model of a plant without opening stock or lead times: u ≤ M y.

    M is the least of the capacity, what a hard limit allows, and the demand that is left to meet.
    Returns its seconds, cost and bound, and each (seconds, cost) at which it improved.
    """
    rows, columns = _textbook_model(plant)
    matrix = sparse.block_array([blocks for blocks, _, _ in rows], format="csc")
    costs, uppers, whole = zip(*columns, strict=True)

    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_ = np.concatenate([c.ravel() for c in costs]), np.zeros(lp.num_col_)
    lp.col_upper_ = np.concatenate(
        [np.broadcast_to(u, c.shape).ravel() for c, u in zip(costs, uppers, strict=True)]
    )
    lp.row_lower_, lp.row_upper_ = (
        np.concatenate([row[side].ravel() for row in rows]) for side in (1, 2)
    )
    kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
    lp.integrality_ = [kinds[w] for c, w in zip(costs, whole, strict=True) for _ in range(c.size)]
    entries = lp.a_matrix_
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data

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


def _textbook_model(plant):
    """Rows as (blocks, lower, upper), and columns as (cost, upper, whole): u, x, owed, y, ..."""
    (horizon, n), demand, backlog = plant.demand.shape, plant.demand, plant.shortage == "backlog"

    def each_period(matrix):
        return sparse.kron(sparse.eye_array(horizon), sparse.csr_array(matrix), "csr")

    same = sparse.eye_array(demand.size)
    step = same - sparse.kron(sparse.eye_array(horizon, k=-1), plant.sparse_A, "csr")
    carrying, no_limit = (
        np.vstack([plant.holding_cost[1:], plant.terminal_cost]),
        -np.inf + 0 * demand,
    )
    columns = [
        (plant.unit_cost, np.inf, False),
        (carrying, np.inf, False),
        (plant.shortage_cost, np.where(backlog & demand.any(axis=0), np.inf, 0), False),
        (plant.setup_cost, 1, True),
    ]
    balance = [each_period(plant.sparse_bom) - same, step, -step, None]
    if (factory := plant.factory) is None:
        link = [same, None, None, -sparse.diags_array(plant.capacity.ravel())]
        return [(balance, -demand, -demand), (link, no_limit, 0 * demand)], columns

    count, families = len(plant.resources), len(plant.families)
    unit, setup, joint = (
        t.matrix(count).T for t in (factory.unit_time, factory.setup_time, factory.family_time)
    )
    left = plant.exploded(demand)[::-1].cumsum(axis=0)[::-1]
    most, hard = (
        np.minimum(plant.capacity, left[0] if backlog else left),
        np.isinf(factory.overtime_cost),
    )
    for r, i, time in zip(*sparse.find(unit), strict=True):
        most[:, i] = np.minimum(most[:, i], factory.capacity[:, r] / time if hard[r] else np.inf)
    item, family = factory.families.matrix(families).nonzero()
    members, gates = each_period(np.eye(n)[item]), each_period(np.eye(families)[family])
    columns += [
        (np.tile(factory.family_cost, (horizon, 1)), 1, True),
        (
            np.tile(np.where(hard, 0, factory.overtime_cost), (horizon, 1)),
            np.where(hard, 0, np.inf),
            False,
        ),
    ]
    load = [
        each_period(unit),
        None,
        None,
        each_period(setup),
        each_period(joint),
        -each_period(np.eye(count)),
    ]
    return [
        ([*balance, None, None], -demand, -demand),
        ([same, None, None, -sparse.diags_array(most.ravel()), None, None], no_limit, 0 * demand),
        (
            [None, None, None, members, -gates, None],
            np.full(members.shape[0], -np.inf),
            np.zeros(members.shape[0]),
        ),
        (load, np.full(factory.capacity.shape, -np.inf), factory.capacity),
    ], columns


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
