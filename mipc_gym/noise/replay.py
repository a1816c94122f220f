"""Episodes cut from a recorded series, with a forecast that sees only the past."""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from mipc_gym.basics.arguments import Floats, floats, number, whole_number
from mipc_gym.noise.base import Brancher, Draw, Noise, Sampler
from mipc_gym.noise.draws import Keys, uniforms
from mipc_gym.noise.normal import Normal
from mipc_gym.noise.persistent import carried_forward


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Replay(Noise):
    """Each episode is a window of ``series`` that starts at a random period after the warm-up.

    The forecast is the exponentially smoothed value of each position in the season, taken before
    the window. Within the episode it is scaled by how demand has run against it so far. The
    plant's ``w`` gives the horizon, and stands in for periods beyond the look-ahead.

    Args:
        series: Recorded demand, shape (T, m) or (T,).
        season: The length of the seasonal cycle in periods; 1 for none.
        smoothing: The weight of the newest observation.
        warmup: Periods that are never replayed, and from which controllers learn the size of the
            forecast's errors. Two seasons by default, and at least eight periods.
    """

    series: Floats
    season: int
    smoothing: float
    warmup: int

    def __init__(
        self,
        series: ArrayLike,
        *,
        season: int = 1,
        smoothing: float = 0.3,
        warmup: int | None = None,
    ) -> None:
        values = floats("series", series)
        if values.ndim not in (1, 2) or values.size == 0:
            raise ValueError(f"series has shape {values.shape}, expected (T, m) or (T,)")
        values.flags.writeable = False
        season = whole_number("season", season, 1)
        warmup = max(2 * season, 8) if warmup is None else warmup
        self.__dict__.update(
            series=values.reshape(len(values), -1),
            season=season,
            smoothing=number("smoothing", smoothing, 0, 1),
            warmup=whole_number("warmup", warmup, season + 1),
        )

    def check(self, w: Floats) -> None:
        super().check(w)
        if self.series.shape[1] != w.shape[1] or len(self.series) < self.warmup + len(w):
            raise ValueError(
                f"series has shape {self.series.shape}, but a warm-up of {self.warmup} and w of "
                f"shape {w.shape} need at least {(self.warmup + len(w), w.shape[1])}"
            )

    def sampler(self, w: Floats) -> Sampler:
        smoothed, steps = self._smoothed(), np.arange(len(w))
        starts = len(self.series) - len(w) - self.warmup + 1
        keep = 1 - self.smoothing

        def sample(keys: Keys) -> Draw:
            first = self.warmup + (uniforms(keys, 1) * starts).astype(np.int64)
            realised = self.series[first + steps]
            expected = smoothed[first - self.season + steps % self.season]
            error = carried_forward(realised - expected, keep, self.smoothing)
            level = expected[:, : self.season].mean(axis=1, keepdims=True)
            return Draw(realised, expected, _drift(error, level), persistence=1.0)

        return sample

    def branching(self, w: Floats) -> Brancher:
        """The past would give the window away, so a branch is the forecast plus normal errors."""
        replay, scatter, keep = self.sampler(w), self._scatter(), 1 - self.smoothing

        def branch(episodes: Keys, keys: Keys) -> Draw:
            realised, expected, *_ = replay(episodes)
            assert expected is not None
            errors, own = scatter * ndtri(uniforms(keys, *w.shape)), keys != episodes[:, None]
            level = expected[:, : self.season].mean(axis=1)
            drift, error = np.zeros_like(realised), np.zeros_like(level)
            for k in range(len(w)):
                drift[:, k] = _drift(error, level)
                drawn = np.maximum(expected[:, k] * (1 + drift[:, k]) + errors[:, k], 0)
                realised[:, k] = np.where(own[:, k, None], drawn, realised[:, k])
                error = keep * error + self.smoothing * (realised[:, k] - expected[:, k])
            return Draw(realised, expected, drift, persistence=1.0)

        return branch

    def rehearsal(self) -> Noise:
        # Sampling the series itself would show a controller the periods that it is yet to meet.
        return Normal(std=self._scatter())

    def _scatter(self) -> Floats:
        """(m,) the size of the forecast's errors during the warm-up."""
        forecast = self._smoothed()[: self.warmup - self.season]
        errors = self.series[self.season : self.warmup] - forecast
        return np.sqrt((errors**2).mean(axis=0))

    def _smoothed(self) -> Floats:
        smoothed = self.series.copy()
        for t in range(self.season, len(smoothed)):
            smoothed[t] += (1 - self.smoothing) * (smoothed[t - self.season] - smoothed[t])
        return smoothed

    def __repr__(self) -> str:
        digest = hashlib.sha256(self.series.tobytes()).hexdigest()[:12]
        return (
            f"Replay(<series {self.series.shape} {digest}>, season={self.season}, "
            f"smoothing={self.smoothing}, warmup={self.warmup})"
        )


def _drift(error: Floats, level: Floats) -> Floats:
    return np.maximum(np.divide(error, level, out=np.zeros_like(error), where=level > 0), -1)
