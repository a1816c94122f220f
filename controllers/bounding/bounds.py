"""Chooses the bounds that suit a problem, and the work that each gets."""

from dataclasses import replace

import numpy as np

from controllers.bounding import hinges
from controllers.bounding.echelons import price_echelons
from controllers.problem import Problem, shifted
from controllers.solvers.budget import Deadline
from controllers.solvers.program import Program
from controllers.solvers.ranges import find_ranges
from mipc_gym.basics.arguments import Floats

# Cells of stock and steps of ascent, for stock coupling.
_TIGHT, _QUICK_AND_SMALL, _QUICK = (500, 1200), (160, 100), (64, 40)
_SMALL = 150  # item-periods
# Steps of ascent for a factory of one level and of several, and the most item-periods in them all.
_FLAT_STEPS, _LEVELLED_STEPS, _MOST_CELLS, _TIGHTER = 750, 5_000, 12e6, 4


def lower_bound(problem: Problem, u: Floats, kind: str, effort: float, deadline: Deadline) -> float:
    """No plan costs less than the result. ``u`` is a feasible plan."""
    tight, factory = kind == "tight", problem.model.factory
    grid = _TIGHT if tight else _QUICK_AND_SMALL if u.size <= _SMALL else _QUICK
    if factory is None:
        return hinges.lower_bound(problem, u, *grid, deadline)

    steps = min(_LEVELLED_STEPS if factory.level.any() else _FLAT_STEPS, _MOST_CELLS / u.size)
    steps *= _TIGHTER if tight else min(0.05 + effort, 1)
    bound = _by_echelons(problem, u, int(steps), deadline.share(0.5 if problem.coupled else 1))
    if (
        problem.coupled and not factory.level.any()
    ):  # It is a relaxation to drop all that is shared.
        alone = replace(problem, model=problem.model._replace(factory=None)).without_lead_times()
        bound = max(bound, hinges.lower_bound(alone, shifted(u, alone.delay), *grid, deadline))
    return bound


def _by_echelons(problem: Problem, u: Floats, steps: int, deadline: Deadline) -> float:
    cost = problem.simulate(u)[1]
    ranges = find_ranges(problem, cost * (1 + 1e-9))
    if not (np.isfinite(ranges.order).all() and np.isfinite(ranges.shortfall).all()):
        return problem.opening_cost
    return price_echelons(Program(problem, ranges), steps, deadline, cost).bound
