"""One policy for every item: trained on many small plants, and run on larger ones never seen.

python examples/train_shared_policy.py --steps 2000000
"""

import argparse
import time
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger

from mipc_gym import compare_instances, evaluation_instances, training_instances
from mipc_gym.wrappers import AgentVectorWrapper, SB3VecEnv, SharedPolicyController

PLANTS, ITEMS = 128, 4
LEARNING_RATE, COOPERATION = 2e-3, 0.8


def train(
    scenario: str, seed: int, steps: int, seconds: float = np.inf
) -> tuple[SharedPolicyController, list[tuple[int, float]]]:
    """Return the final policy, and the agents' steps and an item's mean cost after each update."""
    torch.set_num_threads(1)  # The networks are too small to gain from more.
    instances = training_instances(scenario)[1 + seed * PLANTS :][:PLANTS]  # 0 is the default one.
    envs: Any = gym.make_vec(f"mipc_gym/{scenario}", items=ITEMS, instance=instances, lookahead=8)
    agents, curve = SB3VecEnv(AgentVectorWrapper(envs, cooperation=COOPERATION)), [(0, np.nan)]
    rollout = agents.num_envs * envs.plant.horizon
    model = PPO(
        "MlpPolicy",
        agents,
        learning_rate=lambda _: LEARNING_RATE * (1 - curve[-1][0] / steps),
        n_steps=envs.plant.horizon,
        batch_size=rollout // 12,
        n_epochs=4,
        gamma=1.0,
        gae_lambda=0.8,
        target_kl=0.05,
        policy_kwargs={"log_std_init": -0.5},
        stats_window_size=agents.num_envs,
        seed=seed,
    )
    model.set_logger(Logger(None, []))  # Otherwise each learn() makes a temporary folder.
    deadline = time.monotonic() + seconds
    while curve[-1][0] < steps and time.monotonic() < deadline:
        model.learn(rollout, reset_num_timesteps=False, log_interval=None)
        curve.append((model.num_timesteps, -float(np.mean([e["r"] for e in model.ep_info_buffer]))))
    return SharedPolicyController(model, envs.plant), curve[1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="LargeNetwork-v0")
    parser.add_argument("--items", type=int, default=12, help="of the plants to score it on")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=2_000_000, help="of all agents together")
    parser.add_argument("--seconds", type=float, default=np.inf, help="stop early after so many")
    args = parser.parse_args()
    policy, _ = train(args.scenario, args.seed, args.steps, args.seconds)
    controllers = {"shared-ppo": policy, "s-S": "s-S"}
    unseen = evaluation_instances(args.scenario)[:2]
    print(compare_instances(args.scenario, controllers, 2, instances=unseen, items=args.items))


if __name__ == "__main__":
    main()
