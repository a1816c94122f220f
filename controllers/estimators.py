"""How an item of the paper's decomposition guesses what the others will do to it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from mipc_gym.arguments import Floats, number
from mipc_gym.plant import Plant
from mipc_gym.plant_arguments import Matrix


class Estimator(Protocol):
    def __call__(self, plant: Plant, k: int, x: Floats, demand: Floats) -> Floats:
        """Estimate each item's demand, (T, n), with the other items' influence folded in.

        ``x`` is the stock measured in period ``k``. ``demand`` is −E w for the T periods from
        ``k``, less the orders already on their way.
        """
        ...


@dataclass(frozen=True)
class WorstCase:
    """The paper's estimate: stock that helps is at its lowest, and stock that drains its highest.

    Both bounds are the measured stock in period k. After that the lowest is 0, and the highest
    grows by Δ⁺ · ``typical_stock`` + E w + C a period. An unlimited C counts as the demand left.
    """

    typical_stock: float = 1.0

    def __post_init__(self) -> None:
        number("typical_stock", self.typical_stock, 0)

    def __call__(self, plant: Plant, k: int, x: Floats, demand: Floats) -> Floats:
        gains, drains = _split(plant)
        capacity = plant.capacity[k : k + len(demand) - 1]
        unlimited = np.isinf(capacity)
        growth = self.typical_stock * gains.sum(axis=1) - demand[:-1]
        growth += np.where(unlimited, 0, capacity)
        growth[:1] += unlimited.any(axis=0) * np.maximum(demand, 0).sum(axis=0)
        highest = np.vstack([x, np.maximum(x + growth.cumsum(axis=0), 0)])
        estimate = demand + (drains @ highest.T).T
        estimate[0] -= gains @ x
        return estimate


@dataclass(frozen=True)
class AsMeasured:
    """The other items keep the stock that they have now."""

    def __call__(self, plant: Plant, k: int, x: Floats, demand: Floats) -> Floats:
        return demand - plant.coupling @ x


ESTIMATORS: dict[str, Estimator] = {"worst-case": WorstCase(), "measured": AsMeasured()}


@lru_cache(maxsize=2)
def _split(plant: Plant) -> tuple[Matrix, Matrix]:
    return plant.coupling.maximum(0), (-plant.coupling).maximum(0)
