import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import SyncVectorEnv

from mipc_gym import LotSizingEnv, LotSizingVectorEnv, Plant, noise
from mipc_gym.scenarios.registration import SCENARIOS


def step_together(ours, theirs, steps):
    assert ours.observation_space == theirs.observation_space
    assert ours.action_space == theirs.action_space
    ours.action_space.seed(0)
    count = ours.num_envs
    resets = {
        0: {"seed": 0},
        steps // 2: {},
        steps // 2 + 1: {"options": {"reset_mask": np.arange(count) == 1}},
        steps - 2: {"seed": [7, None, 7]},
    }
    for step in range(steps):
        if step in resets:
            assert data_equivalence(
                ours.reset(**resets[step]), theirs.reset(**resets[step]), exact=True
            )
        action = ours.action_space.sample()
        result = ours.step(action)
        assert data_equivalence(result, theirs.step(action), exact=True)
        assert result[0] in ours.observation_space


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(("horizon", "steps"), [(2, 16), (7, 40)])
def test_every_scenario_equals_the_sync_environment(name, horizon, steps):
    ours = gym.make_vec(f"mipc_gym/{name}", 3, horizon=horizon)
    assert isinstance(ours, LotSizingVectorEnv)
    step_together(ours, gym.make_vec(f"mipc_gym/{name}", 3, "sync", horizon=horizon), steps)


def test_copies_that_end_at_different_times():
    plant = Plant(
        w=np.ones((6, 3)),
        E=-np.random.default_rng(0).random((2, 3)),
        capacity=9,
        x0=3,
        lead_time=[0, 1],
        setup_cost=1,
        holding_cost=1,
        noise=noise.Replay(np.arange(90).reshape(30, 3) % 4, season=2),
    )
    theirs = SyncVectorEnv([lambda: LotSizingEnv(plant, lookahead=2)] * 3)
    step_together(LotSizingVectorEnv(plant, 3, lookahead=2), theirs, 60)


def test_a_bad_action_changes_no_copy():
    env = gym.make_vec("mipc_gym/Paper-v0", 3)
    env.reset(seed=0)
    action = {"y": np.ones((3, 2)), "u": np.array([[3, 3], [3, 3], [3, np.nan]])}
    with pytest.raises(ValueError, match="item 1 in environment 2"):
        env.step(action)
    action["u"][2, 1] = 3
    assert env.step(action)[0]["k"].tolist() == [1, 1, 1]
