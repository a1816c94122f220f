import numpy as np
import pytest

from controllers import FullBatch, LotForLot, RandomOrders, ReorderPoint, SilverMeal, solve_exact
from mipc_gym import LotSizingEnv, Plant, compare, rollout, scenarios
from tests.support import feasible_plant

RULES = [LotForLot, FullBatch, ReorderPoint, SilverMeal]


def orders(rule, **arguments):
    plant = Plant(**{"setup_cost": 54, "holding_cost": 0.4} | arguments)
    return rollout(LotSizingEnv(plant), rule(plant)).u.ravel().tolist()


def test_lot_for_lot_builds_ahead_of_a_peak():
    assert orders(LotForLot, w=[1, 0, 1, 7], capacity=3, x0=0.5) == [0.5, 2, 3, 3]


def test_full_batch():
    assert orders(FullBatch, w=[2, 2, 2, 0, 2], capacity=5) == [5, 0, 5, 0, 0]


def test_silver_meal_on_the_textbook_example():
    demand = [10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41]
    assert orders(SilverMeal, w=demand) == [84, 0, 0, 130, 283, 0, 140, 0, 124, 160, 279, 0]


def test_a_lot_allows_for_decay():
    assert orders(SilverMeal, w=[1, 1, 1], A=[[0.5]]) == [7, 0, 0]


def test_fixed_levels():
    assert orders(lambda plant: ReorderPoint(plant, s=2, S=6), w=[2] * 5) == [6, 0, 4, 0, 4]
    with pytest.raises(ValueError, match="both s and S"):
        ReorderPoint(scenarios.paper(), s=0)


@pytest.mark.parametrize("rule", RULES)
def test_no_rule_runs_out_where_a_lone_item_need_not(rule):
    for seed in range(40):
        plant = feasible_plant(seed, 1, 8)
        if plant.shortage == "strict":
            assert rollout(LotSizingEnv(plant), rule(plant)).stockouts == 0, seed


@pytest.mark.parametrize("rule", [ReorderPoint, SilverMeal])
def test_the_lot_sizing_rules_are_no_straw_men(rule):
    demand = np.random.default_rng(0).uniform(8, 22, 60)
    plant = Plant(w=demand, setup_cost=20, holding_cost=1, capacity=30)
    assert rollout(LotSizingEnv(plant), rule(plant)).cost < 1.15 * solve_exact(plant).cost
    noisy = compare("SingleItem", {"rule": rule, "best": "optimal-policy"}, episodes=30)
    assert noisy["rule"].mean_cost < 1.05 * noisy["best"].mean_cost


def test_random_orders_follow_the_episodes_seed():
    plant = scenarios.single_item()
    env, controller = LotSizingEnv(plant), RandomOrders(plant)
    first, other, again = (rollout(env, controller, seed).u for seed in (0, 1, 0))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
