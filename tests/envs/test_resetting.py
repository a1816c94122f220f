import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from mipc_gym import LotSizingEnv, LotSizingVectorEnv, scenarios
from mipc_gym.envs.multi_agent import LotSizingParallelEnv

PLANT = scenarios.foreseen()  # The first observation shows the whole episode.


@pytest.mark.parametrize("make", [LotSizingEnv, lambda plant: LotSizingVectorEnv(plant, 3)])
def test_the_reported_seed_replays_unseeded_episodes(make):
    env = make(PLANT)
    first, second = (env.reset()[0]["forecast"] for _ in range(2))
    assert (first != make(PLANT).reset()[0]["forecast"]).any()
    np.testing.assert_array_equal(env.reset(seed=env.np_random_seed)[0]["forecast"], first)
    np.testing.assert_array_equal(env.reset()[0]["forecast"], second)


def test_a_users_own_generator_decides_the_episodes():
    def episode(seed):
        env = LotSizingEnv(PLANT)
        env.np_random = np.random.default_rng(seed)
        return env.reset()[0]["forecast"].tolist()

    assert episode(1) == episode(1) != episode(2)


@pytest.mark.parametrize("make", [LotSizingEnv, LotSizingVectorEnv, LotSizingParallelEnv])
def test_an_unknown_option_is_named(make):
    with pytest.warns(UserWarning, match="unknown option 'stok'"):
        make(PLANT).reset(options={"stok": 1})
    with pytest.raises(TypeError, match="options must be a dict"):
        make(PLANT).reset(options=["x"])


def test_a_misspelt_mask_is_named():
    with pytest.warns(UserWarning, match="'resetmask' .did you mean 'reset_mask'"):
        LotSizingVectorEnv(PLANT, 2).reset(options={"resetmask": np.array([True, False])})


def test_an_option_that_is_not_ours_is_refused_in_pythons_words():
    with pytest.raises(TypeError, match=r"unexpected keyword argument 'frameskip'.* kappa"):
        gym.make("mipc_gym/Paper-v0", frameskip=1)


def test_an_episode_goes_on_from_a_given_state_as_it_would_have():
    plant, action = scenarios.lead_time(9), {"y": np.ones(3), "u": np.array([5.0, 6, 7])}
    env, other, many = LotSizingEnv(plant), LotSizingEnv(plant), LotSizingVectorEnv(plant, 2)
    env.reset(seed=1)
    obs = [env.step(action)[0] for _ in range(6)][-1]
    state = {key: obs[key] for key in ("x", "k", "pipeline")}
    assert data_equivalence(other.reset(seed=1, options=state)[0], obs, exact=True)
    many.reset(seed=0, options=state | {"k": [2, 6]})
    for _ in range(3):
        outcome = env.step(action)
        assert data_equivalence(other.step(action), outcome, exact=True)
        _, rewards, over, *_ = many.step({key: np.tile(v, (2, 1)) for key, v in action.items()})
        assert (rewards[1], over.tolist()) == (outcome[1], [False, outcome[2]])
    assert np.array_equal(other.reset()[0]["x"], plant.x0)


@pytest.mark.parametrize("make", [LotSizingEnv, lambda plant: LotSizingVectorEnv(plant, 2)])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"x": [1, 2]}, r"x.*shape \(2,\)"),
        ({"x": [1, -2, 0]}, "negative for item 1"),
        ({"x": [1, np.nan, 0]}, "finite"),
        ({"k": 9}, "from 0 to 8"),
        ({"k": 1.5}, "from 0 to 8"),
        ({"k": -1}, "negative"),
        ({"k": "2"}, "number"),
        ({"pipeline": np.ones((4, 3))}, "item 0 in row 1, but its lead time is 1"),
        ({"pipeline": -np.eye(4, 3)}, "negative"),
    ],
)
def test_an_impossible_start_is_refused_and_changes_nothing(make, options, message):
    env = make(scenarios.lead_time(9).replace(shortage="lost_sales"))
    env.reset(seed=0)
    untouched, action = copy.deepcopy(env), env.action_space.sample()
    with pytest.raises(ValueError, match=message):
        env.reset(seed=1, options=options)
    assert data_equivalence(env.step(action), untouched.step(action), exact=True)
