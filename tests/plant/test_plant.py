import pickle

import numpy as np
import pytest
from scipy import sparse

from controllers import LotForLot, ShortestPathMPC
from mipc_gym import LotSizingEnv, Plant, check_assumptions, noise, rollout, scenarios

BASE = {"w": np.ones((4, 3)), "setup_cost": 10, "holding_cost": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x0": [1, 2]}, r"x0 has shape \(2,\).*\(3,\)"),
        ({"setup_cost": [1, 2, 3, 4]}, r"setup_cost has shape \(4,\).*\(3,\) or \(4, 3\)"),
        ({"holding_cost": -1}, "holding_cost must not be negative"),
        ({"holding_cost": None}, "holding_cost must be a number"),
        ({"unit_cost": "3"}, "unit_cost must be a number"),
        ({"setup_cost": np.inf}, "setup_cost must be finite"),
        ({"capacity": np.nan}, "capacity must be finite"),
        ({"w": [[1, 2], [3]]}, "w must be a number or a regular array"),
        ({"w": [1, np.nan]}, "w must be finite, got nan at index 1"),
        ({"w": []}, r"w has shape \(0,\)"),
        ({"w": np.ones(100_001)}, "too large"),
        ({"A": np.eye(2)}, r"A has shape \(2, 2\).*\(3, 3\)"),
        ({"A": sparse.eye_array(3) * np.nan}, "A must be finite"),
        ({"E": np.ones((3, 2))}, r"E has shape \(3, 2\)"),
        ({"x0": -1}, "x0 must not be negative"),
        ({"lead_time": 1.5}, "lead_time must be whole"),
        ({"shortage": "backlogs"}, "did you mean 'backlog'"),
        ({"shortage": "backlog"}, "shortage_cost is required"),
        ({"shortage_cost": 3}, "shortage_cost needs"),
        ({"noise": "poisson"}, "noise must be like"),
        ({"noise": noise.Poisson(), "w": -np.ones((4, 3))}, "w must not be negative"),
        ({"item_labels": ["a"]}, "item_labels has 1 entries"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        Plant(**BASE | change)


def test_zero_is_not_read_as_missing():
    zeros = {"capacity": [0, 2, None], "terminal_cost": 0, "shortage_cost": 0, "lead_time": 0}
    plant = Plant(**BASE, shortage="backlog", **zeros)
    assert plant.capacity[0].tolist() == [0, 2, np.inf]
    assert not plant.terminal_cost.any()
    assert "pipeline" not in LotSizingEnv(plant).observation_space.spaces


def test_one_item_takes_costs_by_period():
    plant = Plant(w=[1, 2, 3], setup_cost=[4, 5, 6], holding_cost=[1, 1, 7])
    assert plant.setup_cost.tolist() == [[4], [5], [6]]
    assert plant.terminal_cost.tolist() == [7]


def test_a_plant_is_immutable_and_shares_nothing_even_after_pickling():
    w, A = np.ones((4, 3)), sparse.eye_array(3, format="csr")
    original = Plant(**BASE | {"w": w, "A": A})
    w[:], A.data[:] = 9, 9
    for plant in (original, pickle.loads(pickle.dumps(original))):
        assert (plant.w == 1).all()
        assert (plant.A.data == 1).all()
        with pytest.raises(AttributeError, match="immutable"):
            plant.x0 = 3
        for array in (plant.w, plant.setup_cost, plant.A.data, plant.demand):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 5


def test_a_sparse_plant_stays_sparse():
    # A dense matrix of this many items would take 20 GB.
    plant = scenarios.network(items=50_000, horizon=3)
    assert sparse.issparse(plant.A)
    assert rollout(LotSizingEnv(plant), ShortestPathMPC(plant)).stockouts == 0


def test_E_maps_disturbances_to_items():
    plant = Plant(w=[1, 2], E=[[-1], [-3]], setup_cost=0, holding_cost=0)
    assert rollout(LotSizingEnv(plant), LotForLot(plant)).u.tolist() == [[1, 3], [2, 6]]


def test_assumptions():
    plant = scenarios.paper(kappa=0.2)
    assert check_assumptions(plant, np.full((7, 2), 4.9))
    assert check_assumptions(plant).weak_coupling is None
    strong = check_assumptions(plant, np.full((7, 2), 5.1))
    assert strong.violations == ("weak coupling fails for item 1 in period 0",)
    odd = check_assumptions(Plant(w=[1, 0], A=[[0.9]], setup_cost=1, holding_cost=1))
    assert (bool(odd), odd.draining_disturbance, odd.unit_diagonal) == (False, False, False)
