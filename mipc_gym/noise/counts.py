"""Whole-number demand, independent between periods and items.

Both laws obey P(j) = (a + b / j) P(j − 1). A uniform number is spent on the likeliest count first
and then on its neighbours in turn, which takes about one standard deviation of steps.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from mipc_gym.basics.arguments import Floats, number
from mipc_gym.compiling.jit import allocating, inline
from mipc_gym.noise.base import Draw, Noise, Sampler
from mipc_gym.noise.draws import uniforms

# Beyond this, the probability of the likeliest count is lost in the rounding of its logarithm.
_LARGEST_MEAN = 1e9


class Counts(Noise):
    def check(self, w: Floats) -> None:
        super().check(w)
        if w.max() > _LARGEST_MEAN:
            raise ValueError(f"w above {_LARGEST_MEAN:g} is too large to count; use Normal noise")

    def distribution(self, mean: float) -> Any:
        """The frozen ``scipy.stats`` law of demand with this mean."""
        raise NotImplementedError


@dataclass(frozen=True)
class Poisson(Counts):
    """Poisson demand with mean ``w``."""

    def sampler(self, w: Floats) -> Sampler:
        mode = np.floor(w)
        peak = np.exp(xlogy(mode, w) - w - gammaln(mode + 1))
        return _sampler(0.0, w, mode, peak)

    def distribution(self, mean: float) -> Any:
        from scipy import stats

        return stats.poisson(mean)


@dataclass(frozen=True)
class NegativeBinomial(Counts):
    """Lumpy demand with mean ``w`` and variance ``dispersion · w``."""

    dispersion: float = 2.0

    def __post_init__(self) -> None:
        if number("dispersion", self.dispersion) <= 1:
            raise ValueError(f"dispersion must be above 1 (1 is Poisson), got {self.dispersion}")

    def sampler(self, w: Floats) -> Sampler:
        q = 1 - 1 / self.dispersion
        r = np.maximum(w / (self.dispersion - 1), 1e-300)
        mode = np.floor(np.maximum(w - self.dispersion + 1, 0))
        ways = gammaln(mode + r) - gammaln(r) - gammaln(mode + 1)
        return _sampler(q, (r - 1) * q, mode, np.exp(ways + mode * np.log(q) + r * np.log1p(-q)))

    def distribution(self, mean: float) -> Any:
        from scipy import stats

        if mean == 0:
            return stats.poisson(0)
        return stats.nbinom(mean / (self.dispersion - 1), 1 / self.dispersion)


def _sampler(a: float, b: Floats, mode: Floats, peak: Floats) -> Sampler:
    cells = b.flatten(), mode.flatten(), peak.flatten()
    return lambda keys: Draw(_counts(uniforms(keys, b.size), a, *cells).reshape(-1, *b.shape))


@allocating
def _counts(uniform: Floats, a: float, b: Floats, mode: Floats, peak: Floats) -> Floats:
    counts = np.empty_like(uniform)
    for episode in range(len(uniform)):
        for cell in range(len(b)):
            counts[episode, cell] = _count(
                uniform[episode, cell], a, b[cell], mode[cell], peak[cell]
            )
    return counts


@inline
def _count(uniform: float, a: float, b: float, mode: float, peak: float) -> float:
    low = high = mode
    p_low = p_high = peak
    uniform -= peak
    while uniform > 0.0 and (p_high > 1e-18 or (low > 0.0 and p_low > 1e-18)):
        high += 1.0
        p_high *= a + b / high
        uniform -= p_high
        if uniform <= 0.0:
            return high
        if low > 0.0:
            p_low /= a + b / low
            low -= 1.0
            uniform -= p_low
            if uniform <= 0.0:
                return low
    return mode
