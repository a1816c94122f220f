"""Improves one decision by rollouts (Bertsekas, Tsitsiklis and Wu, 1997).

Each trial changes one item's order, and the policy plays on from there. The trials race against
the decision as it stands, on common futures. Those that fall clearly behind drop out, and the rest
get more futures. The winners change the decision, and a new race starts from that.
"""

from typing import NamedTuple

import numpy as np

from controllers.simulation.futures import Futures
from controllers.simulation.policy import Decision, Policy
from controllers.simulation.simulator import Simulator, Start
from controllers.simulation.tuning import Tuner
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.lanes import WIDTH

# Sizes to try, in steps from the order as it stands, or from the lot that the item would get.
_RESIZES, _NEW_LOTS = np.array([-2, -1, 1, 2, 4]), np.array([0, -2, -4, 2, 4])
_FIRST_FUTURES, _GROWTH = 32, 3
# In standard errors: a trial drops out this far behind, and must end this far ahead to win.
_BEHIND, _AHEAD = 1.5, 1.0
# A last trial that is this far ahead has won, once rare shortages have had a chance to show.
_CLEAR, _ENOUGH_FUTURES = 3.0, 256
# Items of more colours than this wait for a period in which their order is nearer.
_MOST_COLOURS = 16


class Trials(NamedTuple):
    item: Integers  # in rising order
    order: Floats


class Race:
    def __init__(self, tuner: Tuner, simulator: Simulator) -> None:
        self._near, self._echelons = tuner.near, tuner.echelons
        self._colour, self._linked = tuner.near.colours(), tuner.near.linked
        self._simulator = simulator

    def trials(self, policy: Policy, k: int, decision: Decision, fineness: float) -> Trials:
        """No order, and a few sizes of order, for each item that has neighbours."""
        echelons, u = self._echelons, decision.u[:, None]
        step = fineness * np.minimum(echelons.rate / 2, echelons.unit)[:, None]
        step = np.maximum(step.round(), 1) if policy.whole else step
        lot = np.maximum(decision.lot, echelons.sets_up * echelons.lot)[:, None]
        sizes = np.where(u > 0, u + step * _RESIZES, lot + step * _NEW_LOTS)
        sizes = np.clip(
            sizes.round() if policy.whole else sizes, 0, echelons.alone.capacity[k, :, None]
        )
        orders = np.sort(np.hstack([0 * u, sizes]))
        new = (
            (orders != u)
            & (np.diff(orders, prepend=-1) > 0)
            & self._considered(k, decision)[:, None]
        )
        return Trials(new.nonzero()[0], orders[new])

    def winners(
        self, policy: Policy, start: Start, futures: Futures, trials: Trials, work: float
    ) -> tuple[Trials, int]:
        """The best trials that share no account, and the item-periods of ``work`` it took."""
        item, order = trials
        played, spent, total, squares = 0, 0, np.zeros(len(item)), np.zeros(len(item))
        mean = error = total
        while len(item):
            row, wishes = self._wishes(start.wishes[0], item, order)
            price = wishes.size * len(start.weights) * WIDTH
            count = max(
                _FIRST_FUTURES // WIDTH, min(played * (_GROWTH - 1), int((work - spent) / price))
            )
            count = min(count, len(futures.demand) - played)
            if played and (spent + count * price > work or count == 0):
                break
            blocks = range(played, played + count)
            (costs,) = self._simulator.costs(
                [policy], start._replace(wishes=wishes), futures, blocks
            )
            accounts = self._near.answers_for[item]
            extra = (costs[row[:, None], :, accounts] - costs[0, :, accounts]).sum(axis=1)
            played, spent = blocks.stop, spent + count * price
            total, squares = total + extra.sum(axis=(1, 2)), squares + (extra**2).sum(axis=(1, 2))
            mean = total / (played * WIDTH)
            error = np.sqrt(np.maximum(squares / (played * WIDTH) - mean**2, 0) / (played * WIDTH))
            alive = mean < _BEHIND * error - 1e-9 * np.abs(costs[0]).max()
            item, order, total, squares, mean, error = (
                column[alive] for column in (item, order, total, squares, mean, error)
            )
            if (
                len(item) == 1
                and played * WIDTH >= _ENOUGH_FUTURES
                and mean[0] < -_CLEAR * error[0]
            ):
                break
        return self._apart(Trials(item, order), mean + _AHEAD * error), spent

    def _considered(self, k: int, decision: Decision) -> Floats:
        in_time = k + self._echelons.plant.lead_time < self._echelons.plant.horizon
        nearness = np.full(self._colour.max() + 1, np.inf)
        np.minimum.at(nearness, self._colour, np.abs(decision.cover) / self._echelons.rate)
        rank = nearness.argsort(kind="stable").argsort()
        return self._linked & in_time & (rank[self._colour] < _MOST_COLOURS)

    def _wishes(self, standing: Floats, item: Integers, order: Floats) -> tuple[Integers, Floats]:
        """Rows of wishes, with the standing ones first, and the row of each trial."""
        place = np.arange(len(item)) - np.searchsorted(item, item)
        row = 1 + np.unique(place * len(standing) + self._colour[item], return_inverse=True)[1]
        wishes = np.repeat(standing[None], row.max() + 1, axis=0)
        wishes[row, item] = order
        return row, wishes

    def _apart(self, trials: Trials, extra: Floats) -> Trials:
        taken, chosen = set[int](), []
        for trial in extra.argsort(kind="stable")[: np.count_nonzero(extra < 0)]:
            accounts = set(self._near.answers_for[trials.item[trial]].tolist()) - {-1}
            if not accounts & taken:
                taken |= accounts
                chosen.append(trial)
        return Trials(trials.item[chosen], trials.order[chosen])
