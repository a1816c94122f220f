import gymnasium as gym
import numpy as np
import pytest
from scipy import sparse

from mipc_gym import Plant, noise
from mipc_gym.scenarios.registration import SCENARIOS

COSTS = {"setup_cost": 20, "holding_cost": 1}
LOST_SALES = {"shortage": "lost_sales", "shortage_cost": 5}
AWKWARD_PLANTS = {
    "unlimited": Plant(w=[3, 0, 5, 2], **COSTS),
    "unlimited and noisy": Plant(w=[3, 1, 5], noise=noise.Poisson(), **COSTS),
    "zero capacity": Plant(w=np.ones((4, 2)), capacity=[0, 0.1], **COSTS, **LOST_SALES),
    "changing capacity": Plant(w=[0.1] * 4, capacity=[0.7, 0.3, 0, 0.1], **COSTS),
    "huge capacity": Plant(w=[1, 1, 1], capacity=1e7 + 0.1, **COSTS),
    "no demand and no cost": Plant(w=[0, 0], setup_cost=0, holding_cost=0),
    "one period": Plant(w=[2], **COSTS),
    "shared disturbance": Plant(
        w=[[1], [-2], [3]], E=sparse.csr_array([[-1.0], [0.0], [2.0]]), **COSTS, **LOST_SALES
    ),
    "runaway stock": Plant(w=[1] * 40, A=[[30.0]], x0=1, capacity=2, **COSTS),
}


@pytest.fixture(params=[*SCENARIOS, *AWKWARD_PLANTS])
def plant(request):
    if request.param in AWKWARD_PLANTS:
        return AWKWARD_PLANTS[request.param]
    return gym.make(f"mipc_gym/{request.param}").unwrapped.plant
