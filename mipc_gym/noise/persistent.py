"""Noise with a memory: what has happened shifts the forecast."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mipc_gym.basics.arguments import Floats, number
from mipc_gym.compiling.jit import allocating
from mipc_gym.noise.base import Cellwise, Draw, Sampler
from mipc_gym.noise.draws import Keys, derive, uniforms
from mipc_gym.noise.normal import Normal


@dataclass(frozen=True, kw_only=True)
class Autocorrelated(Cellwise):
    """Demand w(k) · max(0, 1 + z(k)), where z is a first-order autoregression that starts at 0.

    Args:
        cv: The standard deviation that z settles to. The cut at zero raises the mean by 0.4% at
            0.5, and by less below.
        correlation: That of z between one period and the next.
    """

    cv: float = 0.3
    correlation: float = 0.7

    def __post_init__(self) -> None:
        number("cv", self.cv, 0)
        number("correlation", self.correlation, 0, 1)
        if self.correlation == 1:
            raise ValueError("correlation must be below 1")

    def sampler(self, w: Floats) -> Sampler:
        phi = float(self.correlation)
        step = self.cv * np.sqrt(1 - phi**2)

        def sample(keys: Keys) -> Draw:
            news = step * ndtri(uniforms(keys, *w.shape[-2:]))
            drift = carried_forward(news, phi, phi)
            realised = w * np.maximum(1 + drift + news, 0)
            return Draw(realised, drift=np.maximum(drift, -1), persistence=phi)

        return sample


@dataclass(frozen=True, kw_only=True)
class Shocks(Cellwise):
    """Demand that jumps without warning and stays up for a while. Its mean is still ``w``.

    The forecast takes a shock into account from the period after it strikes.

    Args:
        probability: That a shock starts in a calm period.
        size: Demand during a shock, as a multiple of calm demand.
        duration: The mean length of a shock, in periods.
        cv: Normal scatter on top, as a share of the level.
    """

    probability: float = 0.05
    size: float = 3.0
    duration: float = 3.0
    cv: float = 0.0

    def __post_init__(self) -> None:
        number("duration", self.duration, 1)
        number("probability", self.probability, 0, 1)
        number("size", self.size, 0)
        number("cv", self.cv, 0)

    def sampler(self, w: Floats) -> Sampler:
        start, stay = float(self.probability), 1 - 1 / self.duration
        share = start / (start + 1 - stay)  # of periods that are shocked, in the long run
        jump = (self.size - 1) / (1 + (self.size - 1) * share)
        scatter = Normal(cv=self.cv).sampler(w)

        def sample(keys: Keys) -> Draw:
            uniform = uniforms(derive(keys, 1), *w.shape[-2:])
            chance = _shock_chances(uniform, share, start, stay)
            level = np.maximum(1 + jump * ((uniform < chance) - share), 0)
            drift = jump * (chance - share)
            return Draw(scatter(keys).realised * level, drift=drift, persistence=stay - start)

        return sample


@allocating
def carried_forward(values: Floats, keep: float, gain: float) -> Floats:
    """s(0) = 0 and s(k + 1) = keep · s(k) + gain · values(k), along the middle axis."""
    state = np.zeros(values.shape)
    for b in range(values.shape[0]):
        for k in range(values.shape[1] - 1):
            for c in range(values.shape[2]):
                state[b, k + 1, c] = keep * state[b, k, c] + gain * values[b, k, c]
    return state


@allocating
def _shock_chances(uniform: Floats, first: float, start: float, stay: float) -> Floats:
    """The chance of a shock in each period, given whether the period before had one."""
    chance = np.full(uniform.shape, first)
    for b in range(uniform.shape[0]):
        for k in range(uniform.shape[1] - 1):
            for c in range(uniform.shape[2]):
                chance[b, k + 1, c] = stay if uniform[b, k, c] < chance[b, k, c] else start
    return chance
