"""Solves a problem as one MILP, and trusts only what survives a replay."""

import numpy as np

from controllers.plan import proves
from controllers.problem import Problem, Solution
from controllers.solvers import backend
from controllers.solvers.budget import Budget
from controllers.solvers.formulation import Formulation
from controllers.solvers.quantities import QuantityLP
from controllers.solvers.ranges import Ranges, find_ranges
from mipc_gym.basics.arguments import Floats
from mipc_gym.basics.errors import InfeasibleError
from mipc_gym.plant.model import LOST_SALES


def solve_milp(
    problem: Problem, budget: Budget, end_empty: bool = False, start: Solution | None = None
) -> Solution:
    """The best plan found within ``budget``, never dearer than ``start``, and a proven bound."""
    search = _Search(problem, end_empty)
    if start is None:
        search.open_every_period(budget)
    else:
        search.offer(start.arrivals)
        search.bound = search.cost if start.bound is None else start.bound

    # Sales that the model loses on purpose are rare, so it is first solved without forbidding them.
    for serve in (False, True) if problem.model.shortage == LOST_SALES else (False,):
        if (
            proves(search.bound, search.cost)
            or budget.deadline.passed
            or not search.run(budget, serve)
        ):
            break
    if search.arrivals is None:
        raise TimeoutError("no plan was found within the limit; raise time_limit")
    return Solution(search.arrivals, min(search.bound, search.cost))


def feasible_arrivals(problem: Problem, lp: QuantityLP, budget: Budget) -> Floats | None:
    """A plan with every set-up allowed; ``None`` if time runs out. Raises if there is none."""
    problem.check_reachable()
    arrivals = lp.solve(problem.model.capacity > 0, budget.deadline)
    if arrivals is None and lp.infeasible:
        raise _explain(problem, budget)
    return arrivals


class _Search:
    """The best plan and bound so far."""

    def __init__(self, problem: Problem, end_empty: bool) -> None:
        self.problem, self.end_empty = problem, end_empty
        self.lp = QuantityLP(problem, end_empty)
        self.arrivals: Floats | None = None
        self.cost, self.bound = np.inf, 0.0

    def offer(self, arrivals: Floats | None) -> None:
        if arrivals is None:
            return
        x, cost = self.problem.simulate(arrivals)
        leftover = self.end_empty and (np.abs(x[-1]) > 100 * self.problem.model.tolerance).any()
        if cost < self.cost and not leftover:
            self.arrivals, self.cost = arrivals, cost

    def open_every_period(self, budget: Budget) -> None:
        arrivals = feasible_arrivals(self.problem, self.lp, budget)
        if arrivals is not None:
            self.bound = self.lp.cost + self.problem.opening_cost
            self.offer(arrivals)

    def run(self, budget: Budget, serve: bool) -> bool:
        """Solve the MILP once. Return whether the solver finished."""
        ranges, proven = self._finite_ranges(serve)
        milp = Formulation(self.problem, ranges, self.end_empty)
        if serve:
            milp.serve_whenever_possible()
        if self.arrivals is not None:
            milp.start_from(self.arrivals)
        found, bound = backend.solve(milp.model, budget)
        if bound == np.inf and self.arrivals is None:
            raise _explain(self.problem, budget)
        objective = (milp.model.objective.value() or 0.0) if found else np.inf
        if objective * milp.cost_unit + self.problem.opening_cost < self.cost:
            # The solver's own quantities carry its tolerances; those of a simplex basis do not.
            setups = backend.values(milp.y) > 0.5
            arrivals = np.maximum(backend.values(milp.u), 0) * milp.units
            self.offer(self.lp.solve(setups))
            self.offer(self.lp.solve(setups | (arrivals > self.problem.model.tolerance)))
            if serve:
                self.offer(arrivals * setups)
        scaled = bound * milp.cost_unit + self.problem.opening_cost
        # A bound above a plan in hand shows numerical trouble, and proves nothing.
        if proven and scaled <= self.cost * (1 + 1e-6):
            self.bound = max(self.bound, scaled)
        return proves(bound, objective)

    def _finite_ranges(self, serve: bool) -> tuple[Ranges, bool]:
        """Free and unlimited stock has no provable limit. It gets a generous one, and no proof."""
        ranges = find_ranges(self.problem, self.cost * (1 + 1e-6))
        used = ranges if serve else ranges[:1]
        generous = 1e3 * (np.abs(self.problem.demand).sum() + np.abs(self.problem.x0).sum())
        finite = Ranges(*(np.where(np.isfinite(limit), limit, generous) for limit in ranges))
        return finite, all(np.isfinite(limit).all() for limit in used)


def _explain(problem: Problem, budget: Budget) -> InfeasibleError:
    """Name the first shortfall of the plan that falls least short."""
    forgiving = problem.forgiving()
    arrivals = QuantityLP(forgiving).solve(problem.model.capacity > 0, budget.deadline)
    if arrivals is None:
        return InfeasibleError("no feasible plan: the items cannot all avoid a stock-out")
    x, _ = forgiving.simulate(arrivals)
    lost = x[1:] - ((problem.A @ x[:-1].T).T - problem.demand + arrivals)
    if forgiving is not problem and (cells := np.argwhere(lost > problem.model.tolerance)).size:
        k, i = cells[0].tolist()
        return problem.shortfall(i, k, lost[k, i])
    item = int(np.abs(x[-1]).argmax())
    return InfeasibleError(
        f"no feasible plan ends with zero stock of item {problem.item_labels[item]}; "
        'terminal="priced" allows stock to be left',
        item,
        problem.first + problem.horizon - 1,
    )
