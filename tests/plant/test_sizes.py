"""How the environments round an order to its minimum and multiple."""

import numpy as np
import pytest

from mipc_gym import LotSizingEnv, LotSizingVectorEnv, Plant, Resource, compare
from tests.factories import awkward_factory


def made(u, **changes):
    arguments = {"w": np.zeros((2, len(u))), "setup_cost": 1, "holding_cost": 0} | changes
    env = LotSizingEnv(Plant(**arguments))
    env.reset()
    *_, info = env.step({"y": np.ones(len(u), np.int8), "u": np.array(u, float)})
    assert info["setup_cost"] == len(u)
    return info["order"].tolist()


@pytest.mark.parametrize(
    ("rules", "u", "order"),
    [
        ({"min_order": 5}, [0, 1, 5, 5.5], [0, 5, 5, 5.5]),
        ({"order_multiple": 4}, [0, 0.1, 8, 8.1], [0, 4, 8, 12]),
        ({"min_order": 5, "order_multiple": 2}, [1, 5, 6, 7], [6, 6, 6, 8]),
        ({"min_order": [5, 0], "order_multiple": [None, 3]}, [1, 1], [5, 3]),
        ({"order_multiple": 4, "capacity": 11}, [7, 9, 99], [8, 8, 8]),
        ({"min_order": 5, "capacity": 4}, [3], [0]),
        ({"order_multiple": 0.1, "capacity": 0.7}, [0.3, 0.7], [0.3, 0.7]),
        ({"order_multiple": 4}, [8 + 1e-12, 8 - 1e-12, 1e-13], [8 + 1e-12, 8 - 1e-12, 0]),
    ],
)
def test_an_order_goes_up_or_else_down(rules, u, order):
    assert made(u, **rules) == order


def test_what_has_no_room_to_go_up_takes_none_from_the_others():
    press = Resource(name="press", capacity=25, unit_time=1)
    assert made([10, 13], order_multiple=10, resources=[press]) == [10, 10]
    assert made([3, 3], order_multiple=10, resources=[press]) == [10, 10]


def test_a_parent_goes_down_to_what_its_components_allow():
    assert made([9, 0], order_multiple=[4, 0], bom=[[0, 0], [2, 0]], x0=[0, 21]) == [8, 0]


@pytest.mark.parametrize("seed", range(14))
def test_any_action_leaves_allowed_sizes_that_fit_in_every_environment(seed):
    random, free = np.random.default_rng(seed), awkward_factory(seed, 4, 3)
    plant = free.replace(min_order=[0, 3, 2.5, 0], order_multiple=[0, 0, 2, 1.5])
    single, many = LotSizingEnv(plant), LotSizingVectorEnv([plant, free])
    for _ in range(20):
        single.reset(), many.reset()
        action = {"y": random.integers(2, size=4), "u": random.uniform(0, 9, 4)}
        order = single.step(action)[-1]["order"]
        batch = many.step({key: np.tile(value, (2, 1)) for key, value in action.items()})
        assert batch[-1]["order"][0].tolist() == order.tolist()
        assert order[1] == 0 or order[1] >= 3
        assert order[2] in (0, 4, 6, 8, 10)
        assert order[3] % 1.5 == 0
        single.reset()
        again = single.step({"y": action["y"], "u": order})[-1]["order"]
        np.testing.assert_allclose(again, order)


@pytest.mark.parametrize("name", ["min_order", "order_multiple"])
@pytest.mark.parametrize("value", [-1, np.nan, np.inf, [1, 2, 3], "many"])
def test_a_bad_rule_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        Plant(w=np.ones((3, 2)), setup_cost=1, holding_cost=1, **{name: value})


def test_results_without_the_rules_are_not_resumed_with_them(tmp_path):
    plant = Plant(w=[1, 2], setup_cost=1, holding_cost=1)
    compare(plant, ["lot-for-lot"], out=tmp_path)
    compare(plant.replace(min_order=0), ["lot-for-lot"], out=tmp_path)
    with pytest.raises(ValueError, match="plant"):
        compare(plant.replace(min_order=2), ["lot-for-lot"], out=tmp_path)
