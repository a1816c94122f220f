"""Observations as flat float32 vectors of a modest size."""

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from mipc_gym.basics.arguments import Floats, whole_number
from mipc_gym.compiling.jit import compiled
from mipc_gym.compiling.primitives import greater, lesser
from mipc_gym.envs.spaces import Observation
from mipc_gym.plant import Plant
from mipc_gym.wrappers import scales
from mipc_gym.wrappers.context import BOUND as CONTEXT_BOUND
from mipc_gym.wrappers.context import plant_context

Features = NDArray[np.float32]

# asinh reaches this at about 2e8 periods of demand, so only a runaway stock is ever clipped.
_BOUND = 20.0


class ObservationEncoder:
    """Encodes one observation, or a batch, as ``[x, pipeline, forecast, 2 k / N − 1, context]``.

    A quantity q becomes ``asinh(q / unit)``: linear around zero, where the decisions are made, and
    logarithmic far out, so that a large stock neither swamps a network nor is cut off.
    """

    _context: Floats = np.zeros(0)

    def __init__(self, plants: scales.Plants, lookahead: int, context: bool = False) -> None:
        self._lookahead = whole_number("lookahead", lookahead, 1)
        self._horizon = scales.first(plants).horizon
        self._units = scales.each(lambda plant: _units(plant, lookahead), plants)
        if context:
            self._context = scales.each(plant_context, plants)
        self.space = feature_space(self._units.shape[-1] + 1, self._context.shape[-1])

    @property
    def has_context(self) -> bool:
        return self._context.size > 0

    def __call__(self, obs: Observation) -> Features:
        forecast = window(obs["forecast"], self._lookahead, self._horizon)
        batch, count = forecast.shape[:-2], self._units.shape[-1]
        parts = [obs["x"], obs["pipeline"], forecast] if "pipeline" in obs else [obs["x"], forecast]
        quantities = np.concatenate([part.reshape(*batch, -1) for part in parts], axis=-1)
        if quantities.shape[-1] != count:
            raise ValueError(
                f"the observation holds {quantities.shape[-1]} quantities, expected "
                f"{count}: it comes from another plant"
            )
        features = np.empty((*batch, *self.space.shape), dtype=np.float32)
        features[..., :count] = squashed(quantities / self._units)
        features[..., count] = 2 * obs["k"] / self._horizon - 1
        features[..., count + 1 :] = self._context
        return features


def feature_space(of_state: int, of_plant: int) -> spaces.Box:
    """The two parts have different bounds, so a space tells whether it has a context."""
    high = np.repeat([_BOUND, CONTEXT_BOUND], [of_state, of_plant]).astype(np.float32)
    return spaces.Box(-high, high, dtype=np.float32)


def squashed(quantities: Floats) -> Floats:
    rows = np.ascontiguousarray(quantities, np.float64).reshape(-1, quantities.shape[-1])
    result = np.empty(rows.shape)
    if not _squash(rows, result):
        raise ValueError("the observation holds NaN")
    return result.reshape(quantities.shape)


@compiled
def _squash(rows: Floats, result: Floats) -> bool:
    """Whether all were numbers. asinh is dear, and forecasts repeat across copies and periods."""
    for row in range(len(rows)):
        for j in range(rows.shape[1]):
            quantity = rows[row, j]
            if row and quantity == rows[row - 1, j]:
                result[row, j] = result[row - 1, j]
            elif j and quantity == rows[row, j - 1]:
                result[row, j] = result[row, j - 1]
            elif np.isnan(quantity):
                return False
            else:
                result[row, j] = lesser(greater(np.arcsinh(quantity), -_BOUND), _BOUND)
    return True


def window(forecast: Floats, lookahead: int, horizon: int) -> Floats:
    """The first ``lookahead`` rows."""
    rows = forecast.shape[-2]
    if rows >= lookahead:
        return forecast[..., :lookahead, :]
    if rows < horizon:
        raise ValueError(
            f"the policy needs lookahead={lookahead}, but the environment has lookahead={rows}"
        )
    beyond = np.zeros((*forecast.shape[:-2], lookahead - rows, forecast.shape[-1]))
    return np.concatenate([forecast, beyond], axis=-2)


def encoder_for(space: spaces.Space[Features], plant: Plant) -> ObservationEncoder:
    """The encoder of a policy that observes ``space``."""
    if isinstance(space, spaces.Box) and len(space.shape) == 1:
        of_state = int(np.count_nonzero(space.high == _BOUND))
        stock = plant.n_items * (1 + int(plant.lead_time.max()))
        lookahead = (of_state - stock - 1) // plant.w.shape[1]
        if lookahead > 0:
            encoder = ObservationEncoder(plant, lookahead, of_state < space.shape[0])
            if encoder.space == space:
                return encoder
    raise ValueError(f"the policy observes {space}, which is no flat observation of {plant!r}")


def _units(plant: Plant, lookahead: int) -> Floats:
    stock = np.tile(scales.stock_unit(plant), 1 + plant.lead_time.max())
    return np.concatenate([stock, np.tile(scales.disturbance_unit(plant), lookahead)])
