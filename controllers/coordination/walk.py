"""A random walk over the set-ups of a small plant, each step costed by the coupled LP.

The LP finds help that floors reach only by luck, such as a huge stock of one item that feeds
another entirely. It is a hundred times slower than a fit, so only small plants get this.
"""

from collections.abc import Iterator

import numpy as np

from controllers.problem import Problem
from controllers.solvers.budget import Deadline
from controllers.solvers.quantities import QuantityLP
from mipc_gym.basics.arguments import Floats
from mipc_gym.noise.draws import uniforms

# In set-up costs: warm enough to add a set-up now and then, on the way to dropping two.
_TEMPERATURE = 0.3


def walk_setups(
    problem: Problem, lp: QuantityLP, start: Floats, steps: int, deadline: Deadline
) -> Iterator[Floats]:
    """Yield the arrivals of each plan that the walk moves to."""
    setup_cost, is_open = problem.model.setup_cost, problem.model.capacity > 0
    if not is_open.any() or lp.solve(is_open, deadline) is None:
        return
    least = lp.cost + problem.opening_cost  # No set-ups can bring the other costs below this.
    heat = _TEMPERATURE * setup_cost[is_open].mean()
    setups, cost = start > 0, problem.simulate(start)[1]
    known: dict[bytes, float] = {}

    for chance, *draws in uniforms(np.zeros(1, np.uint64), steps, 5)[0].tolist():
        if deadline.passed:
            return
        allowed = cost - heat * np.log(chance)
        trial = _neighbour(setups, *draws) & is_open
        if known.get(trial.tobytes(), least + setup_cost[trial].sum()) > allowed:
            continue
        arrivals = lp.solve(trial, deadline)
        found = known[trial.tobytes()] = (
            np.inf if arrivals is None else problem.simulate(arrivals)[1]
        )
        if arrivals is not None and found <= allowed:
            setups, cost = arrivals > 0, found
            yield arrivals


def _neighbour(
    setups: np.ndarray, kind: float, which: float, item: float, when: float
) -> np.ndarray:
    """Drop a set-up, add one, or move one: within its item, or to any."""
    trial, (horizon, n) = setups.copy(), setups.shape
    i, placed = int(item * n), np.argwhere(setups)
    if kind < 0.85 and len(placed):
        k, dropped = placed[int(which * len(placed))]
        trial[k, dropped] = False
        if kind < 0.4:
            trial[np.clip(k + (-2, -1, -1, 1, 1, 2)[int(6 * when)], 0, horizon - 1), dropped] = True
    if kind > 0.55:
        trial[int(when * horizon), i] = True
    return trial
