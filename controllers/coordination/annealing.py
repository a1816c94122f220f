"""Simulated annealing over the plans: of the whole plant, and of one neighbourhood at a time.

Temperatures are in set-up costs. While it is hot, a strict shortfall is cheap, so that an item can
drop a set-up before its suppliers have made up for it. As it cools, shortfalls become prohibitive.
"""

import numpy as np

from controllers.coordination.attempt import JITTER, attempt, random_stretch, window_around
from controllers.coordination.fitting import fit
from controllers.coordination.incumbent import Incumbent, accept
from controllers.coordination.moves import clear_floors
from controllers.coordination.replanning import replan
from controllers.coordination.state import FIRST_UNMET, TOTALS, UNMET, Network
from controllers.coordination.trial import WORK, Strictness, Trial, finish, pick, spread, uniform
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled

_COLDEST = 0.004
_STAGES = 10
_LARGEST_NEIGHBOURHOOD = 6
# The work of a local round, in periods fitted for each of its items and periods.
_ROUND_WORK = 2_000
# The work that a move takes before it fits anything.
_MOVE_WORK = 10


@compiled
def anneal(
    network: Network,
    plans: Floats,
    trial: Trial,
    best: Incumbent,
    items: Integers,
    hottest: float,
    progress: float,
    work: int,
) -> None:
    """Spend ``work`` on ``items``, at the point ``progress`` (0 to 1) of the cooling."""
    temperature = hottest * (_COLDEST / hottest) ** progress
    rules = Strictness(0.03 * temperature, 1.2 * 8.0 ** (progress**2), 0.5 * progress**4)
    end = trial.counts[WORK] + work
    while trial.counts[WORK] < end:
        trial.counts[WORK] += _MOVE_WORK
        i = items[pick(trial, 0, len(items))]
        allowed = -temperature * network.lot_cost[i] * np.log(uniform(trial))
        if attempt(network, plans, trial, rules, i, allowed):
            accept(network, plans, trial, best)
        else:
            finish(trial, plans, False)


def reheat(network: Network, plans: Floats, trial: Trial, best: Incumbent, centre: int) -> None:
    """Shake up the neighbourhood of ``centre`` and anneal it."""
    items = np.empty(_LARGEST_NEIGHBOURHOOD, np.int64)
    size, shaken, window, hottest = _choose_round(network, plans, trial, centre, items)
    replan_items(network, plans, trial, best, items[:shaken], window, True)
    work = _ROUND_WORK * size * (window[1] - window[0]) // _STAGES
    for stage in range(_STAGES):
        anneal(network, plans, trial, best, items[:size], hottest, stage / (_STAGES - 1), work)


@compiled
def replan_items(
    network: Network,
    plans: Floats,
    trial: Trial,
    best: Incumbent,
    items: Integers,
    window: tuple[int, int],
    at_random: bool,
) -> None:
    """Give each of ``items`` in turn the kernel's plan, whatever that does to the others."""
    for i in items:
        jitter, stretch = 0.0, 1.0
        if at_random:
            clear_floors(plans, trial, i, window)
            jitter, stretch = JITTER * uniform(trial), random_stretch(trial)
        replan(network, plans, trial, i, window, jitter, stretch)
        spread(
            network, plans, trial, Strictness(1e-4, 0.0, 0.0), trial.most_fits if at_random else 1
        )
        accept(network, plans, trial, best)


@compiled
def settle(network: Network, plans: Floats, trial: Trial, sweeps: int) -> None:
    """Refit all items until no stock moves by more than dust, for at most ``sweeps`` rounds."""
    for _ in range(sweeps):
        moving = False
        for i in range(len(plans)):
            moving |= (
                fit(network, plans, i, trial.demand, trial.target) > network.tolerance[i] / 100
            )
        if not moving:
            break


@compiled
def _choose_round(
    network: Network, plans: Floats, trial: Trial, centre: int, items: Integers
) -> tuple[int, int, tuple[int, int], float]:
    """Fill ``items``. Return how many to anneal and to shake, in which periods, and how hot."""
    size = _neighbourhood(network, trial, centre, items)
    shaken, around = size if uniform(trial) < 0.6 else 0, pick(trial, 0, len(trial.demand))
    if plans[centre, TOTALS, UNMET] > 0.0:
        shaken, around = 0, int(plans[centre, TOTALS, FIRST_UNMET])
    return size, shaken, window_around(trial, around), 0.05 * 6.0 ** uniform(trial)


@compiled
def _neighbourhood(network: Network, trial: Trial, centre: int, items: Integers) -> int:
    """Fill ``items`` with ``centre`` and some items linked to it. Return how many."""
    items[0], size, wanted = centre, 1, pick(trial, 2, len(items) + 1)
    for _ in range(4 * wanted):
        i = items[pick(trial, 0, size)] if uniform(trial) < 0.5 else centre
        links = network.suppliers if uniform(trial) < 0.6 else network.dependants
        if size < wanted and links.start[i] < links.start[i + 1]:
            items[size] = links.columns[pick(trial, links.start[i], links.start[i + 1])]
            known = False
            for j in items[:size]:
                known |= j == items[size]
            size += not known
    return size
