"""Solves an uncoupled problem item by item, by any of the three one-item methods."""

import numpy as np

from controllers.plan import proves
from controllers.problem import Problem, Solution
from controllers.solvers.budget import Budget
from controllers.solvers.item import INFEASIBLE, SOLVED, UNSUITED
from controllers.solvers.kernel import item_of, solve_items
from controllers.solvers.milp import solve_milp
from controllers.solvers.regeneration import solve_regeneration_lp
from mipc_gym.arguments import Floats, Integers
from mipc_gym.errors import InfeasibleError

METHODS = ("dp", "lp", "milp")


def solve_separately(
    problem: Problem, method: str, budget: Budget, threads: int | None = None
) -> tuple[Floats, Integers, float]:
    """The arrivals, each item's status, and how much a better plan could save.

    An item that the method cannot solve exactly goes to the MILP.
    """
    arrivals, status = np.zeros_like(problem.demand), np.full(problem.n_items, UNSUITED)
    if method == "dp":
        arrivals, status = solve_items(problem, threads)
    elif method == "lp":
        for i in range(problem.n_items):
            item = item_of(problem.model, problem.x0, problem.retention, problem.demand, i)
            status[i] = solve_regeneration_lp(item, arrivals[:, i], budget)

    unproven = 0.0
    for i in np.flatnonzero(status == UNSUITED).tolist():
        alone = problem.items(np.array([i]))
        try:
            orders, bound = solve_milp(alone, budget)
        except InfeasibleError:
            status[i] = INFEASIBLE
        else:
            arrivals[:, i], status[i] = orders[:, 0], SOLVED
            cost = alone.simulate(orders)[1]
            if bound is not None and not proves(bound, cost):
                unproven += cost - bound
    return arrivals, status, unproven


def solve_uncoupled(problem: Problem, method: str, budget: Budget) -> Solution:
    """Like ``solve_separately``, but an item without a plan raises ``InfeasibleError``."""
    arrivals, status, unproven = solve_separately(problem, method, budget)
    if (failed := np.flatnonzero(status == INFEASIBLE)).size:
        problem.check_reachable()
        item = int(failed[0])
        raise InfeasibleError(f"no feasible plan for item {problem.item_labels[item]}", item)
    return Solution(arrivals, problem.simulate(arrivals)[1] - unproven if unproven else None)
