import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode
from pettingzoo.test import parallel_api_test

from mipc_gym import LotSizingEnv, LotSizingVectorEnv, compare, rollout, scenarios
from mipc_gym.wrappers import AgentVectorWrapper, FlatParallelEnv, SharedPolicyController

PLANTS = [
    scenarios.paper(),
    scenarios.lead_time(6),
    scenarios.lost_sales(lead_time=10, horizon=14),
    scenarios.warehouse(horizon=6),
    scenarios.assembly(5, 4),
    scenarios.noisy_joint_replenishment(3, horizon=5),
    scenarios.large_network(30, 4),
]


def policy(rows):
    return np.stack([1.0 - rows[:, 2], rows[:, 0] / 9], axis=1)


@pytest.mark.parametrize("plant", PLANTS, ids=repr)
def test_every_agent_of_every_plant_has_the_same_boxes(plant):
    env, usual = FlatParallelEnv(plant), FlatParallelEnv(scenarios.single_item())
    parallel_api_test(env, num_cycles=20)
    for agent, obs in env.reset(seed=0)[0].items():
        assert env.observation_space(agent) == usual.observation_space("item_0")
        assert env.action_space(agent) == usual.action_space("item_0")
        assert obs in env.observation_space(agent)


@pytest.mark.parametrize("plant", PLANTS, ids=repr)
def test_the_parallel_and_batched_forms_and_the_controller_agree(plant):
    team, n = FlatParallelEnv(plant, cooperation=0.3), plant.n_items
    native = LotSizingVectorEnv([plant.replace(holding_cost=9), plant], lookahead=8)
    batch, cost = AgentVectorWrapper(native, cooperation=0.3), 0.0
    seen, rows = team.reset(seed=4)[0], batch.reset(seed=3)[0]
    while team.agents:
        np.testing.assert_array_equal(list(seen.values()), rows[n:])
        seen, rewards, over, *_ = team.step(dict(zip(seen, policy(rows[n:]), strict=True)))
        rows, batch_rewards, terminated, _, info = batch.step(policy(rows))
        np.testing.assert_allclose(list(rewards.values()), batch_rewards[n:])
        assert list(over.values()) == terminated[n:].tolist()
        cost += info["item_cost"][n:].sum()
    episode = rollout(LotSizingEnv(plant), SharedPolicyController(policy, plant), 4)
    assert episode.cost == pytest.approx(cost)


def test_a_same_step_reset_keeps_each_agents_last_step():
    def last(mode):
        envs = AgentVectorWrapper(
            gym.make_vec("mipc_gym/Shocks-v0", 2, horizon=1, autoreset_mode=mode)
        )
        return envs.step(policy(envs.reset(seed=0)[0]))

    (obs, rewards, *_, info), same = last(AutoresetMode.NEXT_STEP), last(AutoresetMode.SAME_STEP)
    assert np.array_equal(np.stack(same[-1]["final_obs"]), obs)
    assert np.array_equal(same[-1]["final_info"]["item_cost"], info["item_cost"])
    assert np.array_equal(same[1], rewards)


def test_a_bad_action_names_its_agent():
    env = FlatParallelEnv(scenarios.paper())
    env.reset(seed=0)
    with pytest.raises(ValueError, match=r"'item_1'.*shape"):
        env.step({"item_0": [1, 1], "item_1": [1]})


def test_supersuit_trains_on_a_small_plant_and_the_policy_runs_on_a_larger_one():
    supersuit, sb3 = (pytest.importorskip(name) for name in ("supersuit", "stable_baselines3"))
    small = scenarios.large_network(3, 6)
    envs = supersuit.pettingzoo_env_to_vec_env_v1(FlatParallelEnv(small))
    envs = supersuit.concat_vec_envs_v1(envs, 2, base_class="stable_baselines3")
    model = sb3.PPO("MlpPolicy", envs, n_steps=16, batch_size=48).learn(200)
    assert_runs_on_a_larger_plant(SharedPolicyController(model, small))


def test_so_does_the_native_batch():
    sb3 = pytest.importorskip("stable_baselines3")
    from mipc_gym.wrappers import SB3VecEnv

    native = gym.make_vec(
        "mipc_gym/LargeNetwork-v0", items=3, horizon=6, instance=range(4), lookahead=5
    )
    model = sb3.PPO(
        "MlpPolicy", SB3VecEnv(AgentVectorWrapper(native)), n_steps=8, batch_size=48, seed=0
    )
    assert {episode["l"] for episode in model.learn(200).ep_info_buffer} == {6}
    assert_runs_on_a_larger_plant(SharedPolicyController(model, native.plant))


def assert_runs_on_a_larger_plant(controller):
    plant = scenarios.large_network(9, 5).replace(noise=None)
    table = compare(plant, {"shared": controller})
    assert (
        table["shared"].mean_cost == rollout(LotSizingEnv(plant), controller.for_plant(plant)).cost
    )
