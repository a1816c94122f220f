"""Safety stock: a floor under each period's closing stock, as high as it can be kept.

Stock above the floor is the stock of another problem, whose demand includes each rise of the floor
and which receives each fall. So every solver honours a floor without knowing of it.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from controllers.problem import Problem
from controllers.solvers import backend
from controllers.solvers.budget import Budget
from controllers.solvers.formulation import Formulation
from controllers.solvers.infeasibility import explain, relaxed_orders
from controllers.solvers.program import Program
from controllers.solvers.quantities import QuantityLP
from controllers.solvers.ranges import find_ranges, finite
from mipc_gym.basics.arguments import Floats
from mipc_gym.plant.model import STRICT

_BUDGET = Budget(node_limit=500)


def above(problem: Problem, floors: Floats) -> Problem:
    """``problem`` with its stock counted from ``floors``. A stock with one must act on nothing."""
    rise, model = np.diff(floors, axis=0, prepend=0), problem.model
    if model.shortage != STRICT:
        price = np.where(floors > 0, problem.prohibitive_price, model.shortage_cost)
        model = model._replace(shortage_cost=price)
    raised = replace(problem, model=model, demand=problem.demand + np.maximum(rise, 0))
    return raised.receiving(np.maximum(-rise, 0))


def highest_floors(problem: Problem, safety: Floats) -> Floats:
    """(T, n) the safety stock, or the most that can be in stock by then.

    In a factory this takes no account of set-up times and order sizes, and so may be too high.
    """
    problem.check_reachable()
    if problem.model.factory is None:
        enough = np.maximum(problem.demand, 0).sum(axis=0) + safety - np.minimum(problem.x0, 0)
        return kept_floors(problem, np.minimum(problem.model.capacity, enough), safety)
    program = _filling(problem, safety)
    lp = QuantityLP(program)
    relaxed_orders(lp, _BUDGET)
    stock = lp.values[program.stock] + lp.values[-program.stock.size :].reshape(program.stock.shape)
    return _capped(problem, stock * program.units, safety)


def fullest_plan(problem: Problem, safety: Floats) -> Floats:
    """A factory's orders that come as close to the safety stock as they can, and as soon."""
    program = _filling(problem, safety)
    milp = Formulation(program)
    if not backend.solve(milp.model, _BUDGET).found:
        raise explain(problem, _BUDGET)
    orders = QuantityLP(program).solve_with(milp.setups(), milp.whole_packs())
    return program.orders(backend.values(milp.columns)) if orders is None else orders


def kept_floors(problem: Problem, u: Floats, safety: Floats) -> Floats:
    """How much of the safety stock the orders ``u`` keep."""
    return _capped(problem, problem.play(u).x[1:], safety)


def _capped(problem: Problem, stock: Floats, safety: Floats) -> Floats:
    dust = problem.model.tolerance
    return np.where(stock >= safety - dust, safety, np.where(stock > dust, stock, 0.0))


def _filling(problem: Problem, safety: Floats) -> Program:
    """The program with a second column for each stock, which earns up to the safety stock."""
    full = above(problem, np.tile(safety, (problem.horizon, 1)))
    program = Program(problem, finite(find_ranges(full, np.inf), full))
    worth = np.linspace(2, 1, problem.horizon)[:, None] * np.ones(problem.n_items)
    program.cost[:], program.gate_cost[:] = 0.0, 0.0
    program.cost[program.short] = 2 * worth
    program.matrix = sparse.hstack(
        [program.matrix, program.matrix[:, program.stock.ravel()]], "csc"
    )
    program.cost = np.append(program.cost, -worth)
    program.lower = np.append(program.lower, 0 * worth)
    program.upper = np.append(program.upper, 0 * worth + safety / program.units)
    return program
