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
Brancher = Callable[[Keys, Keys], Draw]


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

    def branching(self, w: Floats) -> Brancher:
        """What ``fork`` needs: a function of each episode's key (B,) and its periods' keys (B, N).

        What is known at the start may depend only on the first, and what happens in a period also
        on the keys up to that period. Where they all equal the first, it draws as ``sampler`` does.
        """
        raise NotImplementedError(
            f"cannot fork under {type(self).__name__}, which does not say how its future depends "
            "on its past: if it does not, derive it from mipc_gym.noise.Independent; "
            "otherwise write its method branching(w)"
        )


class Independent(Noise):
    """A noise whose periods are independent of each other. That is all that ``fork`` must know."""

    def branching(self, w: Floats) -> Brancher:
        sample = checked_sampler(self, w)

        def branch(episodes: Keys, keys: Keys) -> Draw:
            distinct, which = np.unique(keys, return_inverse=True)
            draw, cells = sample(distinct), (which.reshape(keys.shape), np.arange(len(w)))
            tables = {name: t[cells] for name, t in draw._asdict().items() if np.ndim(t) == 3}
            return draw._replace(**tables)

        return branch


class Cellwise(Noise):
    """One that is made of ``uniforms``, cell by cell and forwards in time.

    So its sampler takes a key for each period as it is, and a ``w`` (B, N, m) for each episode.
    """

    def branching(self, w: Floats) -> Brancher:
        sample = self.sampler(w)
        return lambda episodes, keys: sample(keys)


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
        return _foreseen(checked_sampler(self.noise, w))

    def branching(self, w: Floats) -> Brancher:
        return _foreseen(checked_sampler(self.noise, w, branching=True))


def _foreseen(sample: Callable[..., Draw]) -> Callable[..., Draw]:
    def foresee(*keys: Keys) -> Draw:
        realised = sample(*keys).realised
        return Draw(realised, expected=realised)

    return foresee


def checked_sampler(noise: Noise, w: Floats, branching: bool = False) -> Callable[..., Draw]:
    """The noise's sampler. What a user's own noise draws is checked before any kernel reads it."""
    sample: Callable[..., Draw] = noise.branching(w) if branching else noise.sampler(w)
    if type(noise).__module__.startswith("mipc_gym."):
        return sample

    def checked(*keys: Keys) -> Draw:
        draw, shape, tables = sample(*keys), (len(keys[0]), *w.shape), {}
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
