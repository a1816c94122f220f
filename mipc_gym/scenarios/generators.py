"""Parts from which plants are generated: demand profiles and random networks."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mipc_gym.basics.arguments import Floats, floats, number, whole_number
from mipc_gym.basics.limits import check_size
from mipc_gym.noise.draws import derive, uniforms
from mipc_gym.plant import Plant

_NEIGHBOURS = 3


class Uniform:
    """An instance's random numbers. Each stream is the same whatever is drawn from the others."""

    def __init__(self, instance: int) -> None:
        self._key = np.array([whole_number("instance", instance) % 2**64], dtype=np.uint64)

    def __call__(self, stream: int, low: float, high: float, *shape: int) -> Floats:
        return low + (high - low) * uniforms(derive(self._key, stream), *shape)[0]


def seasonal_demand(
    horizon: int,
    mean: ArrayLike,
    *,
    amplitude: ArrayLike = 0.0,
    season: float = 12,
    phase: ArrayLike = 0.0,
    trend: ArrayLike = 0.0,
) -> Floats:
    """``mean · (1 + trend · k) · (1 + amplitude · sin(2π (k + phase) / season))``, at least zero.

    Each argument but ``season`` is a scalar or one value an item. The result has shape (N, n).
    """
    level = floats("mean", mean)
    check_size(whole_number("horizon", horizon, 1), level.size)
    k = np.arange(horizon)[:, None]
    angle = 2 * np.pi * (k + floats("phase", phase, negative=True)) / number("season", season, 1)
    growth = np.maximum(1 + floats("trend", trend, negative=True) * k, 0)
    return level * growth * np.maximum(1 + floats("amplitude", amplitude) * np.sin(angle), 0)


def random_network(items: int, horizon: int, coupling: float, instance: int) -> Plant:
    """A strict plant in which each item feels three others, by weights uniform in ±``coupling``."""
    n = whole_number("items", items, 1)
    check_size(whole_number("horizon", horizon, 1), n)
    number("coupling", coupling, 0)
    uniform = Uniform(instance)

    # Each neighbour comes from its own stretch of the other items, so that none comes twice.
    degree = min(_NEIGHBOURS, n - 1)
    edges = np.linspace(1, n, degree + 1).astype(np.int64)
    offsets = edges[:-1] + (uniform(0, 0, 1, n, degree) * np.diff(edges)).astype(np.int64)
    rows = np.repeat(np.arange(n), degree)
    weights = uniform(1, -coupling, coupling, n * degree)
    delta = sparse.csr_array((weights, (rows, (rows + offsets.ravel()) % n)), shape=(n, n))

    profile = seasonal_demand(horizon, np.ones(n), amplitude=0.3, phase=uniform(2, 0, 12, n))
    return Plant(
        w=profile * uniform(3, 0.8, 1.2, n) * uniform(4, 0.8, 1.2, horizon, n),
        A=sparse.eye_array(n) + delta,
        capacity=uniform(5, 3, 5, n),
        unit_cost=uniform(6, 0.5, 1.5, n),
        holding_cost=uniform(7, 2, 8, n),
        setup_cost=uniform(8, 40, 120, n),
    )
