import numpy as np
import pytest
from scipy import stats

from controllers import OptimalPolicy, ReorderPoint
from mipc_gym import LotSizingEnv, Plant, noise, rollout, scenarios

BACKLOG = {"holding_cost": 1, "shortage": "backlog", "noise": noise.Poisson()}


def levels(policy, k):
    s = max(stock for stock in range(-50, 150) if policy.order(k, stock) > 0)
    return s, s + policy.order(k, s)


def test_rossis_finite_horizon_case():
    """From R. Rossi's inventoryanalytics, with untruncated probabilities."""
    policy = OptimalPolicy(Plant(w=[20, 40, 60, 40], setup_cost=100, shortage_cost=10, **BACKLOG))
    assert policy.expected_cost == pytest.approx(332.17674, abs=1e-5)
    assert [levels(policy, k) for k in range(4)] == [(15, 67), (28, 49), (55, 109), (28, 49)]


@pytest.mark.parametrize(("mean", "best", "cost"), [(10, (6, 40), 35.022), (20, (14, 62), 49.173)])
def test_a_long_horizon_approaches_zheng_and_federgruen(mean, best, cost):
    short, long = (
        OptimalPolicy(Plant(w=np.full(horizon, mean), setup_cost=64, shortage_cost=9, **BACKLOG))
        for horizon in (200, 300)
    )
    assert levels(long, 0) == best
    assert (long.expected_cost - short.expected_cost) / 100 == pytest.approx(cost, abs=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        {"capacity": 7.5, "x0": 2.5},
        {"lead_time": 2, "x0": 6},
        {"shortage": "lost_sales", "capacity": 6, "unit_cost": 2},
        {"noise": noise.NegativeBinomial(3), "x0": -3},
        {"noise": noise.Normal(std=2), "capacity": 8},
    ],
    ids=str,
)
def test_the_expected_cost_is_what_the_environment_charges(change):
    plant = Plant(**{"w": [4, 0, 6, 3, 5], "setup_cost": 15, "shortage_cost": 8} | BACKLOG | change)
    env, policy, rival = LotSizingEnv(plant), OptimalPolicy(plant), ReorderPoint(plant)
    costs = np.array([rollout(env, policy, seed).cost for seed in range(1200)])
    error = costs.std() / np.sqrt(len(costs))
    assert policy.expected_cost == pytest.approx(costs.mean(), abs=4 * error)
    rivals = np.array([rollout(env, rival, seed).cost for seed in range(200)]) - costs[:200]
    assert rivals.mean() > -2 * rivals.std() / np.sqrt(200)


def test_the_strict_charge_is_weighed_against_holding():
    plant = Plant(w=[4], setup_cost=15, holding_cost=1, noise=noise.Poisson())
    demand, charge = np.arange(60), plant.model.stockout_charge
    outcomes = [np.where(demand > u, charge, u - demand) for u in range(40)]
    costs = 15 + np.array(outcomes) @ stats.poisson(4).pmf(demand)
    assert OptimalPolicy(plant).expected_cost == pytest.approx(costs.min())
    assert OptimalPolicy(plant).order(0, 0) == costs.argmin()


def test_known_demand_is_planned_exactly():
    plant = Plant(w=[1, 1, 1], setup_cost=100, holding_cost=1)
    policy = OptimalPolicy(plant)
    assert rollout(LotSizingEnv(plant), policy).cost == policy.expected_cost == 103


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"w": np.ones((3, 2))}, "one item"),
        ({"noise": noise.Shocks()}, "Poisson"),
        ({"A": [[0.9]]}, "decay"),
        ({"lead_time": 1, "shortage": "lost_sales"}, "backlog"),
        ({"w": np.full(100, 1e7)}, "too large"),
    ],
)
def test_what_it_cannot_solve_exactly_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        OptimalPolicy(scenarios.single_item().replace(**change))
