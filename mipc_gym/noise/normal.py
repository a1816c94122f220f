"""Normal demand, cut off at zero without raising its mean."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from mipc_gym.basics.arguments import Floats, floats
from mipc_gym.noise.base import Cellwise, Draw, Sampler, check_columns
from mipc_gym.noise.draws import uniforms


@dataclass(frozen=True, kw_only=True)
class Normal(Cellwise):
    """max(0, a normal variable), centred so that the mean is still ``w``.

    Give one of ``std`` and ``cv``, as a scalar or for each column of ``w``.

    Args:
        std: The normal variable's standard deviation.
        cv: The same as a share of ``w``.
    """

    std: Any = None
    cv: Any = None

    def __post_init__(self) -> None:
        if (self.std is None) == (self.cv is None):
            raise ValueError("Normal takes exactly one of std and cv")
        name, spread = self._spread()
        object.__setattr__(self, name, tuple(spread.tolist()) if spread.ndim else float(spread))

    def check(self, w: Floats) -> None:
        super().check(w)
        check_columns(*self._spread(), w)

    def sampler(self, w: Floats) -> Sampler:
        centre, std = self.parameters(w)
        return lambda keys: Draw(
            np.maximum(centre + std * ndtri(uniforms(keys, *w.shape[-2:])), 0.0)
        )

    def parameters(self, w: Floats) -> tuple[Floats, Floats]:
        """The centre and deviation of the normal variable before it is cut off."""
        if w.ndim == 3:  # Each plant gets just the figures that it would alone.
            centre, std = np.stack([self.parameters(own) for own in w], axis=1)
            return centre, std
        name, spread = self._spread()
        std = spread * (w if name == "cv" else w > 0)
        scatters = std > 0
        target = w[scatters] / std[scatters]
        # Newton's method on E max(0, z + Z) = target, which is convex and so converges from above.
        z = target.copy()
        for _ in range(60):
            excess = z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - target
            if (excess <= 1e-13 * target).all():
                break
            z -= excess / ndtr(z)
        centre = w.copy()
        centre[scatters] = z * std[scatters]
        return centre, std

    def _spread(self) -> tuple[str, Floats]:
        name = "std" if self.cv is None else "cv"
        return name, floats(name, getattr(self, name))
