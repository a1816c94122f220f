import gymnasium as gym
import numpy as np
import pytest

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
