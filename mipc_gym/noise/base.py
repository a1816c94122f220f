"""What every kind of noise provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mipc_gym.basics.arguments import Floats, floats
from mipc_gym.noise.draws import Keys


class Draw(NamedTuple):
    """The disturbances of B episodes, and what can be known of them in advance.

    In period k, the forecast for period k + j is

        expected[k + j] · (1 + persistence ** j · drift[k])

    so ``drift[k]`` may depend only on what happened before k.
    """

    realised: Floats  # (B, N, m)
    expected: Floats | None = None  # (B, N, m); the plant's w if None
    drift: Floats | None = None  # (B, N, m); zero if None
    persistence: float = 0.0


Sampler = Callable[[Keys], Draw]


class Noise(ABC):
    """Subclass this and write ``sampler`` for a noise of your own."""

    @abstractmethod
    def sampler(self, w: Floats) -> Sampler:
        """A function that draws one episode for each uint64 key, from that key alone."""

    def check(self, w: Floats) -> None:
        """Raise ``ValueError`` if this noise cannot scatter around ``w``."""
        if (w < 0).any():
            raise ValueError(f"w must not be negative under noise, got {w.min():g}")

    def rehearsal(self) -> "Noise":
        """The noise that a controller may sample to learn how wrong forecasts tend to be."""
        return self


@dataclass(frozen=True)
class Foreseen(Noise):
    """Demand that ``noise`` draws afresh for each episode, but that the forecast shows exactly."""

    noise: Noise

    def __post_init__(self) -> None:
        if not isinstance(self.noise, Noise):
            raise ValueError(f"noise must be like mipc_gym.noise.Poisson(), got {self.noise!r}")

    def check(self, w: Floats) -> None:
        self.noise.check(w)

    def sampler(self, w: Floats) -> Sampler:
        sample = checked_sampler(self.noise, w)

        def foresee(keys: Keys) -> Draw:
            realised = sample(keys).realised
            return Draw(realised, expected=realised)

        return foresee


def checked_sampler(noise: Noise, w: Floats) -> Sampler:
    """The noise's sampler. What a user's own noise draws is checked before any kernel reads it."""
    sample = noise.sampler(w)
    if type(noise).__module__.startswith("mipc_gym."):
        return sample

    def checked(keys: Keys) -> Draw:
        draw, shape, tables = sample(keys), (len(keys), *w.shape), {}
        source = f"that {type(noise).__name__} drew"
        for name in ("realised", "expected", "drift"):
            if name == "realised" or getattr(draw, name) is not None:
                table = floats(f"the {name} {source}", getattr(draw, name), negative=True)
                try:
                    tables[name] = np.broadcast_to(table, shape)
                except ValueError:
                    raise ValueError(
                        f"the {name} {source} has shape {table.shape}, expected {shape}"
                    ) from None
        floats(f"the persistence {source}", draw.persistence, negative=True)
        return Draw(**tables, persistence=draw.persistence)

    return checked


def check_columns(name: str, values: Floats, w: Floats) -> None:
    """Require a scalar, or one value for each column of ``w``."""
    if values.shape not in ((), w.shape[1:]):
        raise ValueError(f"{name} has shape {values.shape}, expected a scalar or {w.shape[1:]}")
