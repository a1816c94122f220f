"""The three forms of action that a learner can give, each decoded into ``{"y", "u"}``."""

from copy import copy
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from gymnasium import spaces

from mipc_gym.basics.arguments import Floats, number, one_of, whole_number
from mipc_gym.envs.spaces import Action
from mipc_gym.wrappers import scales

Shape = tuple[int, ...]

DEFAULT_LEVELS = 11


class ActionDecoder(Protocol):
    space: spaces.Space[Any]

    def __call__(self, action: Any, batch: Shape = ()) -> Action: ...


class Amounts:
    """Maps a fraction in [0, 1] to an order. It works in float64, so 1 gives exactly C.

    The map is linear unless C exceeds four economic lots. Then it is the power that puts two lots
    at one half, or else every sensible order would lie within a sliver of the range.

    Args:
        lots: End the range at so many economic lots, if that is less than C.
    """

    def __init__(self, plants: scales.Plants, lots: float | None = None) -> None:
        self._largest, lot = (
            scales.each(s, plants) for s in (scales.largest_order, scales.lot_size)
        )
        if lots is not None:
            if number("lots", lots, 0) == 0:
                raise ValueError("lots must be above 0")
            self._largest = np.minimum(self._largest, lots * lot)
        self._power = np.log2(np.maximum(self._largest / (2 * lot), 2))

    @property
    def items(self) -> int:
        return self._largest.shape[-1]

    def by_agent(self) -> "Amounts":
        """The same for a batch in which each item of each plant is a row."""
        other = copy(self)
        other._largest, other._power = self._largest.reshape(-1, 1), self._power.reshape(-1, 1)
        return other

    def __call__(self, fraction: Floats) -> Floats:
        fraction = np.minimum(np.maximum(fraction, 0.0), 1.0)
        return self._largest * (fraction if self._linear else fraction**self._power)

    @cached_property
    def _linear(self) -> bool:
        return bool((self._power == 1).all())


_Amounts = Amounts  # Pickles from 0.1.0 look for it by this name.


def action_decoder(amounts: Amounts, action: str, levels: int | None = None) -> ActionDecoder:
    if one_of("action", action, ("box", "discrete", "tuple")) == "discrete":
        return _Discrete(amounts, DEFAULT_LEVELS if levels is None else levels)
    if levels is not None:
        raise ValueError(f"levels applies only to action='discrete', not {action!r}")
    return _Box(amounts) if action == "box" else _Tuple(amounts)


def decoder_for(space: spaces.Space[Any], amounts: Amounts) -> ActionDecoder:
    """The decoder of a policy that acts in ``space``."""
    decoder: ActionDecoder
    if isinstance(space, spaces.Discrete | spaces.MultiDiscrete):
        levels = space.n if isinstance(space, spaces.Discrete) else space.nvec.max()
        decoder = _Discrete(amounts, int(levels))
    else:
        decoder = _Tuple(amounts) if isinstance(space, spaces.Tuple) else _Box(amounts)
    if decoder.space != space:
        raise ValueError(f"the policy acts in {space}, but the plant needs {decoder.space}")
    return decoder


class _Box:
    """n switches, on where positive, and then n amounts from −1 to 1."""

    def __init__(self, amounts: Amounts) -> None:
        self._n, self._amounts = amounts.items, amounts
        self.space: spaces.Space[Any] = spaces.Box(-1, 1, (2 * self._n,), dtype=np.float32)

    def __call__(self, action: Any, batch: Shape = ()) -> Action:
        values = numbers("action", action, (*batch, 2 * self._n))
        switch, amount = values[..., : self._n], values[..., self._n :]
        return {"y": (switch > 0).astype(np.int8), "u": self._amounts((amount + 1) / 2)}


class _Tuple:
    """``(y, amount)``: n set-ups of 0 or 1, and n amounts from −1 to 1."""

    def __init__(self, amounts: Amounts) -> None:
        self._n, self._amounts = amounts.items, amounts
        amount = spaces.Box(-1, 1, (self._n,), dtype=np.float32)
        self.space: spaces.Space[Any] = spaces.Tuple([spaces.MultiBinary(self._n), amount])

    def __call__(self, action: Any, batch: Shape = ()) -> Action:
        if not isinstance(action, tuple | list) or len(action) != 2:
            raise ValueError(f"action must be a pair (y, amount), got {action!r:.80}")
        y = _choices("y", action[0], (*batch, self._n), 2)
        amount = numbers("amount", action[1], (*batch, self._n))
        return {"y": y.astype(np.int8), "u": self._amounts((amount + 1) / 2)}


class _Discrete:
    """A level for each item: 0 is no set-up, and the last is the largest order."""

    def __init__(self, amounts: Amounts, levels: int) -> None:
        self._n, self._amounts = amounts.items, amounts
        self._levels = levels = whole_number("levels", levels, 2)
        # Value-based methods such as DQN take only Discrete.
        self.space: spaces.Space[Any] = (
            spaces.Discrete(levels) if self._n == 1 else spaces.MultiDiscrete([levels] * self._n)
        )

    def __call__(self, action: Any, batch: Shape = ()) -> Action:
        shape = batch if self._n == 1 else (*batch, self._n)
        level = _choices("action", action, shape, self._levels).reshape(*batch, self._n)
        return {"y": (level > 0).astype(np.int8), "u": self._amounts(level / (self._levels - 1))}


def numbers(name: str, value: Any, shape: Shape) -> Floats:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be numbers of shape {shape}, got {value!r:.80}") from None
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, expected {shape}")
    if np.count_nonzero(np.isnan(array)):
        raise ValueError(f"{name} holds NaN")
    return array


def _choices(name: str, value: Any, shape: Shape, count: int) -> Floats:
    array = numbers(name, value, shape)
    wrong = array != array.round().clip(0, count - 1)
    if wrong.any():
        raise ValueError(
            f"{name} must hold whole numbers from 0 to {count - 1}, got {array[wrong][0]:g}"
        )
    return array
