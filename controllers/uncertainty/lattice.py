"""One item's random demand as probabilities on a lattice."""

import math
from fractions import Fraction

import numpy as np
from scipy.special import ndtr

from mipc_gym.basics.arguments import Floats
from mipc_gym.noise.counts import Counts
from mipc_gym.noise.normal import Normal
from mipc_gym.plant import Plant

_TAIL = 1e-14
_MOST_STATES = 50_000_000
_POINTS_PER_DEVIATION = 16


def demand_lattice(plant: Plant) -> tuple[float, list[Floats]]:
    """The lattice's step, and for each period the probability of each multiple of it."""
    if isinstance(plant.noise, Normal):
        centre, deviation = (column[:, 0] for column in plant.noise.parameters(plant.w))
        step = 2.0 ** math.floor(math.log2(deviation[deviation > 0].mean() / _POINTS_PER_DEVIATION))
        check_states((centre + 8 * deviation).sum() / step)
        edges = [
            step * (np.arange((mean + 8 * spread) / step + 1) + 0.5) - mean
            for mean, spread in zip(centre, deviation, strict=True)
        ]
        below = [
            ndtr(e / max(spread, 1e-9 * step)) for e, spread in zip(edges, deviation, strict=True)
        ]
        return step, [np.diff(chance, prepend=0) / chance[-1] for chance in below]

    assert isinstance(plant.noise, Counts)
    sizes = np.unique([*plant.x0, *plant.capacity[np.isfinite(plant.capacity)]])
    parts = math.lcm(*(Fraction(size).limit_denominator(1000).denominator for size in sizes))
    if not np.allclose(sizes * parts, np.round(sizes * parts), rtol=0, atol=1e-9):
        raise ValueError("OptimalPolicy needs capacity and x0 to have at most three decimals")
    check_states(plant.w.sum() * parts * plant.horizon)
    laws = {}
    for mean in np.unique(plant.w):
        law = plant.noise.distribution(mean)
        chances = law.pmf(np.arange(law.isf(_TAIL) + 1)) if mean > 0 else np.ones(1)
        laws[mean] = np.zeros((len(chances) - 1) * parts + 1)
        laws[mean][::parts] = chances / chances.sum()
    return 1 / parts, [laws[mean] for mean in plant.w[:, 0]]


def total_reach(demands: list[Floats]) -> int:
    """The lattice steps that total demand all but surely stays within."""
    mean = variance = 0.0
    for chances in demands:
        steps = np.arange(len(chances))
        mean += (own := float(chances @ steps))
        variance += float(chances @ (steps - own) ** 2)
    return math.ceil(mean + 8 * math.sqrt(variance)) + max(map(len, demands))


def check_states(states: float) -> None:
    if states > _MOST_STATES:
        raise ValueError(
            f"too large for OptimalPolicy: over {_MOST_STATES:,} states; "
            "shorten the horizon, or use Normal noise for large demand"
        )
