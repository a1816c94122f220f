import gymnasium as gym
import pytest

from mipc_gym import scenarios
from mipc_gym.wrappers import FlatParallelEnv, FlatWrapper

envs = pytest.importorskip("torchrl.envs")


def test_torchrl_makes_and_plays_a_scenario():
    env = envs.GymEnv("mipc_gym/SingleItem-v0", horizon=5)
    env.set_seed(0)
    rewards = env.rollout(10)["next", "reward"]
    assert len(rewards) == 5
    assert rewards.sum() < 0


def test_torchrl_collects_from_the_flat_form_across_episodes():
    flat = FlatWrapper(gym.make("mipc_gym/NoisyNetwork-v0", horizon=3), context=True)
    env = envs.GymWrapper(flat)
    envs.check_env_specs(env)
    assert env.rollout(7, break_when_any_done=False)["next", "done"].sum() == 2


def test_torchrl_takes_the_agents_as_one_group():
    env = envs.PettingZooWrapper(FlatParallelEnv(scenarios.noisy_network(horizon=3)))
    assert env.rollout(9)["next", "item", "reward"].shape == (3, 4, 1)
