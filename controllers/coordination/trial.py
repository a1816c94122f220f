"""A trial change to the plans: it spreads through the network, and is then kept or undone.

An item whose stock moves makes its dependants stale, and those are refitted in turn. The effect
shrinks with each link, so a trial touches a neighbourhood whose size does not depend on n.
"""

from typing import NamedTuple

import numpy as np

from controllers.coordination.fitting import fit
from controllers.coordination.state import COST, STALE, TOTALS, UNMET, Network
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled, inline
from mipc_gym.compiling.records import record
from mipc_gym.noise.draws import uniform_at

# The entries of Trial.counts. WORK measures effort without a clock, in periods fitted.
TOUCHED, HEAD, WAITING, DRAWN, WORK = range(5)
# What Trial.before holds for an item.
_NOTHING, _STALENESS, _PLAN = range(3)


@record
class Trial(NamedTuple):
    before: Floats  # the plans as the trial found them, where it has saved them
    saved: Integers  # (n,) how much of each item's plan that is
    touched: Integers  # the items of which anything is saved
    queue: Integers  # a ring of the items to refit
    queued: Integers  # (n,) 1 for an item in the queue
    counts: Integers
    demand: Floats  # (T,) scratch
    target: Floats  # (T,) scratch
    most_fits: int  # a trial that needs more is not settling

    @classmethod
    def on(cls, network: Network, plans: Floats) -> "Trial":
        n, horizon = network.demand.shape
        saved, touched, queue, queued = (np.zeros(n, np.int64) for _ in range(4))
        most_fits = 400 + 8 * int(np.diff(network.dependants.start).max())
        counts, scratch = np.zeros(5, np.int64), (np.zeros(horizon), np.zeros(horizon))
        return cls(plans.copy(), saved, touched, queue, queued, counts, *scratch, most_fits)


class Strictness(NamedTuple):
    """How the search weighs a plan, in each item's own units of quantity and cost."""

    stale: float  # an item staler than this is refitted
    per_unit: float  # the penalty for each unit unmet
    per_item: float  # the penalty for having any unmet


@inline
def uniform(trial: Trial) -> float:
    trial.counts[DRAWN] += 1
    return uniform_at(np.uint64(0), trial.counts[DRAWN])


@inline
def pick(trial: Trial, low: int, end: int) -> int:
    return low + int(uniform(trial) * (end - low))


@compiled
def open_item(trial: Trial, plans: Floats, i: int) -> None:
    """Call before changing item i's plan: saves it, and queues it to be refitted."""
    _save_plan(trial, plans, i)
    _enqueue(trial, i)


@compiled
def spread(network: Network, plans: Floats, trial: Trial, rules: Strictness, fits: int) -> bool:
    """Refit up to ``fits`` queued items. Return whether the queue is empty."""
    counts, dependants = trial.counts, network.dependants
    for _ in range(fits):
        if counts[WAITING] == 0:
            break
        i = _dequeue(trial)
        _save_plan(trial, plans, i)
        moved = fit(network, plans, i, trial.demand, trial.target)
        links = network.suppliers.start[i + 1] - network.suppliers.start[i]
        counts[WORK] += len(trial.demand) * (1 + links // 12)
        for entry in range(dependants.start[i], dependants.start[i + 1] if moved else 0):
            j = dependants.columns[entry]
            _save_staleness(trial, plans, j)
            plans[j, TOTALS, STALE] += abs(dependants.values[entry]) * moved
            if plans[j, TOTALS, STALE] > rules.stale * network.rate[j]:
                _enqueue(trial, j)
    return counts[WAITING] == 0


@compiled
def change(network: Network, plans: Floats, trial: Trial, rules: Strictness) -> tuple[float, float]:
    """What the trial has added so far to the cost, and to the penalties."""
    cost = penalties = 0.0
    for i in trial.touched[: trial.counts[TOUCHED]]:
        if trial.saved[i] == _PLAN:
            cost += plans[i, TOTALS, COST] - trial.before[i, TOTALS, COST]
            penalties += _penalty(network, rules, i, plans[i, TOTALS, UNMET])
            penalties -= _penalty(network, rules, i, trial.before[i, TOTALS, UNMET])
    return cost, penalties


@compiled
def worst_hit(network: Network, plans: Floats, trial: Trial) -> int:
    """The item whose unmet demand the trial has raised most, or −1."""
    worst, most = -1, 0.0
    for i in trial.touched[: trial.counts[TOUCHED]]:
        if trial.saved[i] == _PLAN:
            rise = (plans[i, TOTALS, UNMET] - trial.before[i, TOTALS, UNMET]) / network.rate[i]
            if rise > most:
                worst, most = i, rise
    return worst


@compiled
def finish(trial: Trial, plans: Floats, keep: bool) -> None:
    for i in trial.touched[: trial.counts[TOUCHED]]:
        if not keep:
            if trial.saved[i] == _PLAN:
                copy_plan(trial.before[i], plans[i])
            else:
                plans[i, TOTALS, STALE] = trial.before[i, TOTALS, STALE]
        trial.saved[i] = _NOTHING
    trial.counts[TOUCHED] = 0
    while trial.counts[WAITING]:
        _dequeue(trial)


@inline
def copy_plan(source: Floats, target: Floats) -> None:
    for cell in range(source.size):
        target.flat[cell] = source.flat[cell]


@inline
def _penalty(network: Network, rules: Strictness, i: int, unmet: float) -> float:
    if unmet == 0.0:
        return 0.0
    return network.lot_cost[i] * (rules.per_item + rules.per_unit * unmet / network.rate[i])


@inline
def _save_staleness(trial: Trial, plans: Floats, i: int) -> None:
    if trial.saved[i] == _NOTHING:
        trial.saved[i], trial.before[i, TOTALS, STALE] = _STALENESS, plans[i, TOTALS, STALE]
        trial.touched[trial.counts[TOUCHED]] = i
        trial.counts[TOUCHED] += 1


@inline
def _save_plan(trial: Trial, plans: Floats, i: int) -> None:
    if trial.saved[i] != _PLAN:
        _save_staleness(trial, plans, i)
        stale = trial.before[i, TOTALS, STALE]
        copy_plan(plans[i], trial.before[i])
        trial.saved[i], trial.before[i, TOTALS, STALE] = _PLAN, stale


@inline
def _enqueue(trial: Trial, i: int) -> None:
    if not trial.queued[i]:
        place = trial.counts[HEAD] + trial.counts[WAITING]
        trial.queue[place if place < len(trial.queue) else place - len(trial.queue)] = i
        trial.queued[i] = 1
        trial.counts[WAITING] += 1


@inline
def _dequeue(trial: Trial) -> int:
    place = trial.counts[HEAD]
    trial.counts[HEAD] = place + 1 if place + 1 < len(trial.queue) else 0
    trial.counts[WAITING] -= 1
    trial.queued[trial.queue[place]] = 0
    return trial.queue[place]
