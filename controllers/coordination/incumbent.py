"""The best plans so far. Only the items that differ from the current plans are ever copied."""

from typing import NamedTuple

import numpy as np

from controllers.coordination.state import Network
from controllers.coordination.trial import TOUCHED, Strictness, Trial, change, copy_plan, finish
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled
from mipc_gym.compiling.records import record


@record
class Incumbent(NamedTuple):
    plans: Floats
    differs: Integers  # (n,) 1 where the current plan may differ
    differing: Integers  # (n + 1,) those items, and their number last
    lead: Floats  # (1,) how much dearer the current plans are

    @classmethod
    def of(cls, plans: Floats) -> "Incumbent":
        n = len(plans)
        return cls(plans.copy(), np.zeros(n, np.int64), np.zeros(n + 1, np.int64), np.zeros(1))


@compiled
def accept(network: Network, plans: Floats, trial: Trial, best: Incumbent) -> None:
    """Keep the open trial, and make the result the incumbent if it is the best yet."""
    cost, penalties = change(network, plans, trial, Strictness(0.0, 100.0, 10.0))
    best.lead[0] += cost + penalties
    for i in trial.touched[: trial.counts[TOUCHED]]:
        if not best.differs[i]:
            best.differs[i], best.differing[best.differing[-1]] = 1, i
            best.differing[-1] += 1
    finish(trial, plans, True)
    if best.lead[0] < 0.0:
        _level(best, plans, best.plans)


@compiled
def return_to(best: Incumbent, plans: Floats) -> None:
    _level(best, best.plans, plans)


@compiled
def _level(best: Incumbent, source: Floats, target: Floats) -> None:
    for i in best.differing[: best.differing[-1]]:
        copy_plan(source[i], target[i])
        best.differs[i] = 0
    best.differing[-1], best.lead[0] = 0, 0.0
