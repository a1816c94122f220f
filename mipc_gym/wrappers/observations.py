"""Observations as flat float32 vectors of a modest size."""

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from mipc_gym.basics.arguments import Floats, whole_number
from mipc_gym.envs.spaces import Observation
from mipc_gym.plant import Plant
from mipc_gym.wrappers import scales

Features = NDArray[np.float32]

# asinh reaches this at about 2e8 periods of demand, so only a runaway stock is ever clipped.
_BOUND = 20.0


class ObservationEncoder:
    """Encodes one observation, or a batch, as ``[x, pipeline, forecast, 2 k / N − 1]``.

    A quantity q becomes ``asinh(q / unit)``: linear around zero, where the decisions are made, and
    logarithmic far out, so that a large stock neither swamps a network nor is cut off.
    """

    def __init__(self, plant: Plant, lookahead: int) -> None:
        self._lookahead = whole_number("lookahead", lookahead, 1)
        self._horizon = plant.horizon
        stock = np.tile(scales.stock_unit(plant), 1 + plant.lead_time.max())
        self._units = np.concatenate([stock, np.tile(scales.disturbance_unit(plant), lookahead)])
        self.space = spaces.Box(-_BOUND, _BOUND, (len(self._units) + 1,), dtype=np.float32)

    def __call__(self, obs: Observation) -> Features:
        forecast = self._window(obs["forecast"])
        batch = forecast.shape[:-2]
        parts = [obs["x"], obs["pipeline"], forecast] if "pipeline" in obs else [obs["x"], forecast]
        quantities = np.concatenate([part.reshape(*batch, -1) for part in parts], axis=-1)
        if quantities.shape[-1] != len(self._units):
            raise ValueError(
                f"the observation holds {quantities.shape[-1]} quantities, expected "
                f"{len(self._units)}: it comes from another plant"
            )
        if np.isnan(quantities).any():
            raise ValueError("the observation holds NaN")
        features = np.empty((*batch, len(self._units) + 1), dtype=np.float32)
        features[..., :-1] = np.arcsinh(quantities / self._units).clip(-_BOUND, _BOUND)
        features[..., -1] = 2 * obs["k"] / self._horizon - 1
        return features

    def _window(self, forecast: Floats) -> Floats:
        rows = forecast.shape[-2]
        if rows >= self._lookahead:
            return forecast[..., : self._lookahead, :]
        if rows < self._horizon:
            raise ValueError(
                f"the policy needs lookahead={self._lookahead}, "
                f"but the environment has lookahead={rows}"
            )
        beyond = np.zeros((*forecast.shape[:-2], self._lookahead - rows, forecast.shape[-1]))
        return np.concatenate([forecast, beyond], axis=-2)


def lookahead_of(space: spaces.Space[Features], plant: Plant) -> int:
    """The lookahead at which the plant's encoded observations lie in ``space``."""
    if isinstance(space, spaces.Box) and len(space.shape) == 1:
        stock = plant.n_items * (1 + int(plant.lead_time.max()))
        lookahead, rest = divmod(space.shape[0] - stock - 1, plant.w.shape[1])
        if lookahead > 0 and ObservationEncoder(plant, lookahead).space == space and not rest:
            return lookahead
    raise ValueError(f"the policy observes {space}, which is no flat observation of {plant!r}")
