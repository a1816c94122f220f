import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from mipc_gym import LotSizingEnv, LotSizingVectorEnv, compare_instances, noise, rollout, scenarios
from mipc_gym.scenarios.registration import SCENARIOS
from mipc_gym.wrappers import FlatVectorWrapper, FlatWrapper, PolicyController


def first_observation(plant, **options):
    return FlatWrapper(LotSizingEnv(plant), **options).reset(seed=0)[0]


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_context_follows_the_plain_observation_and_stays_in_its_space(name):
    env = FlatWrapper(gym.make(f"mipc_gym/{name}", horizon=5), context=True)
    obs, plain = env.reset(seed=0)[0], first_observation(env.unwrapped.plant)
    assert obs in env.observation_space
    assert np.array_equal(obs[: len(plain)], plain)


@pytest.mark.parametrize(
    "change",
    [
        {"setup_cost": 1},
        {"holding_cost": 1},
        {"unit_cost": 9},
        {"shortage_cost": 5},
        {"shortage": "backlog"},
        {"capacity": 2},
        {"noise": noise.Normal(cv=0.5)},
        {"A": scenarios.noisy_network().A.T},
        {"bom": np.eye(4, k=1)},
    ],
    ids=lambda change: next(iter(change)),
)
def test_the_context_tells_plants_apart(change):
    plant = scenarios.noisy_network()
    one, other = (first_observation(p, context=True) for p in (plant, plant.replace(**change)))
    assert np.abs(one - other).max() > 0.1


def test_the_context_does_not_depend_on_units():
    plant = scenarios.noisy_network()
    names = "holding_cost", "unit_cost", "shortage_cost"
    other = plant.replace(
        w=1000 * plant.w,
        capacity=1000 * plant.capacity,
        setup_cost=7 * plant.setup_cost,
        **{name: getattr(plant, name) * 7 / 1000 for name in names},
    )
    np.testing.assert_allclose(*(first_observation(p, context=True) for p in (plant, other)), 1e-5)


@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("make", [scenarios.noisy_network, scenarios.network])
def test_each_of_many_plants_has_its_own_scales(make, mode):
    plants, options = [make(3, 4, instance=i) for i in range(3)], {"context": True, "lots": 0.5}
    ours = FlatVectorWrapper(LotSizingVectorEnv(plants, autoreset_mode=mode), **options)
    makers = [lambda plant=plant: FlatWrapper(LotSizingEnv(plant), **options) for plant in plants]
    assert_same_steps(ours, SyncVectorEnv(makers, autoreset_mode=mode))


@pytest.mark.parametrize("kind", ["sync", "async"])
def test_gymnasiums_own_vector_environments_give_the_same_numbers(kind):
    ours, theirs = (
        FlatVectorWrapper(gym.make_vec("mipc_gym/Shocks-v0", 2, mode, horizon=4), context=True)
        for mode in (None, kind)
    )
    assert ours.reward_unit == theirs.reward_unit
    assert_same_steps(ours, theirs)
    theirs.close()
    with pytest.raises(TypeError, match="LotSizingEnv"):
        FlatVectorWrapper(gym.make_vec("CartPole-v1", 2, "sync"))


def assert_same_steps(ours, theirs):
    assert data_equivalence(ours.reset(seed=3), theirs.reset(seed=3), exact=True)
    ours.action_space.seed(0)
    for _ in range(12):
        action = ours.action_space.sample()
        assert data_equivalence(ours.step(action), theirs.step(action))


def by_context(obs):
    """Two items and one period ahead: it orders sooner where set-ups are cheaper."""
    return np.append(1.2 - 0.2 * obs[[5, 26]] - obs[:2], [1, 1])


def test_a_policy_with_a_context_is_told_of_each_instance():
    policy = PolicyController(by_context, scenarios.noisy_network(2, 4), lookahead=1, context=True)
    survey = compare_instances(
        "NoisyNetwork", {"mine": policy}, 1, instances=[5, 6], items=2, horizon=4
    )
    for instance, cost in zip((5, 6), survey.costs("mine"), strict=True):
        plant = scenarios.noisy_network(2, 4, instance=instance)
        own = PolicyController(by_context, plant, lookahead=1, context=True)
        assert rollout(LotSizingEnv(plant), own, 1_000_000).cost == cost


def test_lots_end_the_range_of_amounts():
    env = FlatWrapper(gym.make("mipc_gym/LostSales-v0"), "discrete", 16, lots=3)
    env.reset(seed=0)
    assert [env.step(level)[-1]["order"][0] for level in (1, 7, 15)] == pytest.approx([1, 7, 15])
