import numpy as np
import pytest

from controllers import RandomOrders
from mipc_gym import Family, LotSizingEnv, LotSizingVectorEnv, Plant, Resource, noise
from mipc_gym.envs.multi_agent import LotSizingParallelEnv
from mipc_gym.wrappers import FlatVectorWrapper, FlatWrapper
from tests.factories import awkward_factory, check_step
from tests.support import order

# Item 2 goes into item 0 once, and into item 1 twice.
BILL = [[0, 0, 0], [0, 0, 0], [1, 2, 0]]


def step(action, w=(0, 0, 0), **parts):
    defaults = {"setup_cost": 10, "holding_cost": 0, "shortage": "backlog", "shortage_cost": 0}
    env = LotSizingEnv(Plant(w=[w, w], **defaults | parts))
    env.reset()
    obs, reward, _, _, info = env.step(action)
    return obs["x"].tolist(), -reward, info


def test_parents_share_a_scarce_component_and_still_pay_their_setups():
    x, cost, info = step(order(4, 4, 2), bom=BILL, x0=[0, 0, 4])
    assert (info["order"].tolist(), x, cost) == ([2, 2, 2], [2, 2, 0], 30)


def test_components_are_drawn_before_outside_demand_but_after_old_debts():
    assert step(order(4, 0, 0), w=(0, 0, 3), bom=BILL, x0=[0, 0, 4])[0] == [4, 0, -3]
    assert step(order(4, 0, 5), bom=BILL, x0=[0, 0, -4])[0] == [1, 0, 0]


def test_a_component_with_a_lead_time_is_not_at_hand_when_ordered():
    assert step(order(4, 0, 9), bom=BILL, lead_time=[0, 0, 1])[2]["order"].tolist() == [0, 0, 9]


def test_setups_take_their_time_first_and_orders_share_the_rest():
    press = Resource("press", 20, unit_time=[1, 2, 0], setup_time=[3, 3, 1])
    family = Family("pair", [0, 1], setup_cost=7, setup_time={"press": 1})
    _, cost, info = step(order(12, 6, 50), resources=[press], families=[family])
    assert (info["order"].tolist(), info["load"].tolist(), cost) == ([6, 3, 50], [20], 37)
    assert info["item_cost"].tolist() == [13.5, 13.5, 10]


def test_nothing_is_made_on_a_resource_whose_setups_do_not_fit():
    press = Resource("press", 5, unit_time=[1, 0, 0], setup_time=[3, 3, 0])
    assert step(order(1, 1, 1), resources=[press])[2]["order"].tolist() == [0, 0, 1]


def test_overtime_is_paid_and_shared_by_use():
    press = Resource("press", 10, unit_time=[1, 1, 0], overtime_cost=2)
    _, cost, info = step(order(15, 5, 1), resources=[press])
    assert (cost, info["overtime_cost"], info["item_cost"].tolist()) == (50, 20, [25, 15, 10])


def test_dust_is_forgiven():
    action = order(0.1 + 0.2, 0, 0.3)
    info = step(action, w=(0.3, 0, 0), bom=BILL, resources=[Resource("r", 0.3, [1, 0, 0])])[2]
    np.testing.assert_array_equal(info["order"], action["u"])
    assert not info["stockout"]


@pytest.mark.parametrize("seed", range(70))
def test_random_actions_make_nothing_from_nothing_in_any_order_of_the_items(seed):
    plant = awkward_factory(seed, 4, 6)
    mirror = plant.replace(
        **{name: getattr(plant, name)[..., ::-1] for name in ("w", "capacity", "x0", "lead_time")},
        A=plant.A[::-1, ::-1],
        bom=plant.sparse_bom.toarray()[::-1, ::-1],
        resources=[
            Resource(r.name, r.capacity, r.unit_time[::-1], r.setup_time[::-1], r.overtime_cost)
            for r in plant.resources[::-1]
        ],
        families=[
            Family(f.name, [3 - i for i in f.items], 0, f.setup_time) for f in plant.families
        ],
    )
    env, other, controller = LotSizingEnv(plant), LotSizingEnv(mirror), RandomOrders(plant, seed)
    obs, over = env.reset()[0], other.reset() is None
    while not over:
        action = controller.act(obs)
        action["y"][seed % 4] = 1
        after, reward, over, _, info = env.step(action)
        check_step(plant, obs, action, after, reward, info)
        mirrored = other.step({key: part[::-1] for key, part in action.items()})[4]
        np.testing.assert_allclose(mirrored["order"][::-1], info["order"], atol=1e-9)
        obs = after


@pytest.mark.parametrize("seed", range(14))
def test_every_environment_steps_alike(seed):
    plant = awkward_factory(seed, 3, 5)
    plant = plant.replace(w=np.abs(plant.w), noise=noise.Poisson())
    single, many = LotSizingEnv(plant), LotSizingVectorEnv(plant, 2)
    agents, controller = LotSizingParallelEnv(plant), RandomOrders(plant, seed)
    (obs, info), over = single.reset(seed=4), False
    assert info.keys() <= many.reset(seed=3)[1].keys()
    agents.reset(seed=4)
    while not over:
        action = controller.act(obs)
        obs, reward, over, _, info = single.step(action)
        batch = many.step({key: np.stack([0 * part, part]) for key, part in action.items()})
        assert batch[1][1] == reward
        for key, value in info.items():
            np.testing.assert_array_equal(batch[4][key][1], value)
        own = {
            a: {key: part[i] for key, part in action.items()} for i, a in enumerate(agents.agents)
        }
        seen, rewards, *_ = agents.step(own)
        assert sum(rewards.values()) == pytest.approx(reward)
        assert all(agents.observation_space(agent).contains(o) for agent, o in seen.items())


@pytest.mark.parametrize("seed", range(14))
def test_the_flat_wrappers_agree_and_stay_finite(seed):
    plant = awkward_factory(seed, 3, 5)
    single, many = FlatWrapper(LotSizingEnv(plant)), FlatVectorWrapper(LotSizingVectorEnv(plant))
    single.reset(), many.reset(), single.action_space.seed(seed)
    action = single.action_space.sample()
    obs, reward, *_ = single.step(action)
    assert single.observation_space.contains(obs)
    assert -1e4 < reward == pytest.approx(many.step(action[None])[1][0])


def test_a_strict_stockout_costs_more_than_the_dearest_episode():
    plant = Plant(
        w=[[1, 0]] * 3,
        setup_cost=0,
        holding_cost=0,
        bom=[[0, 0], [50, 0]],
        resources=[Resource("r", 0, unit_time=1, setup_time=5, overtime_cost=100)],
        families=[Family("f", [0], 1000)],
    )
    env = LotSizingEnv(plant)
    env.reset()
    completed = sum(env.step(order(3, 150))[1] for _ in range(3))
    env.reset()
    assert env.step(order(0, 0))[1] < completed
