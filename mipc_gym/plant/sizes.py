"""Minimum orders and packs: the sizes that an order may have, and rounding to them.

An order that has such a size, but for dust, stays as it is. ``sizes`` is ``None`` for a plant
without these rules, and the compiler then drops the rounding.
"""

import numpy as np

from mipc_gym.basics.arguments import Floats
from mipc_gym.compiling.jit import compiled, inline
from mipc_gym.compiling.primitives import greater, where
from mipc_gym.plant.model import DUST, Sizes


@inline
def rounded_up(sizes: Sizes | None, i: int, order: float) -> float:
    if sizes is None:
        return order
    size, step = greater(order, sizes.least[i]), sizes.step[i]
    if step > 0.0:
        size = -step * np.floor(size * (DUST - 1.0) / step)
    size = where(order > DUST * sizes.least[i], size, 0.0)
    return where((size > 0.0) & (size <= order * (1.0 + DUST)), order, size)


@inline
def rounded_down(sizes: Sizes | None, i: int, order: float) -> float:
    if sizes is None:
        return order
    size, step = order, sizes.step[i]
    if step > 0.0:
        size = step * np.floor(order * (1.0 + DUST) / step)
        size = where(size >= order * (1.0 - DUST), order, size)
    return where(size >= sizes.least[i] * (1.0 - DUST), size, 0.0)


def all_rounded(sizes: Sizes | None, orders: Floats, up: bool) -> Floats:
    """A table of orders, with the items along its last axis."""
    if sizes is None:
        return orders
    rounded = np.array(orders, np.float64, order="C")
    _round_rows(sizes, rounded.reshape(-1, len(sizes.least)), up)
    return rounded


@compiled
def _round_rows(sizes: Sizes, orders: Floats, up: bool) -> None:
    for row in orders:
        for i in range(len(row)):
            row[i] = rounded_up(sizes, i, row[i]) if up else rounded_down(sizes, i, row[i])
