import pytest

import mipc_gym  # noqa: F401

envs = pytest.importorskip("torchrl.envs")


def test_torchrl_makes_and_plays_a_scenario():
    env = envs.GymEnv("mipc_gym/SingleItem-v0", horizon=5)
    env.set_seed(0)
    rewards = env.rollout(10)["next", "reward"]
    assert len(rewards) == 5
    assert rewards.sum() < 0
