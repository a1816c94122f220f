"""Stable-Baselines3's PPO on the native vector environment.

python examples/train_sb3.py --scenario SingleItem-v0 --steps 2000000
"""

import argparse
import time
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger

from mipc_gym import compare, evaluation_seeds
from mipc_gym.wrappers import PolicyController, SB3VecEnv

COPIES = 256
LOOKAHEAD, LOTS = 8, 3
LEARNING_RATE = 2e-3


def train(
    scenario: str, seed: int, steps: int, seconds: float = np.inf
) -> tuple[PolicyController, list[tuple[int, float]]]:
    """Return the final policy, and the steps and mean training cost after each update."""
    torch.set_num_threads(1)  # The networks are too small to gain from more.
    envs: Any = gym.make_vec(f"mipc_gym/{scenario}", COPIES, lookahead=LOOKAHEAD)
    plant = envs.unwrapped.plant
    left = 1.0  # The share of the steps that is left, with which the learning rate fades.
    model = PPO(
        "MlpPolicy",
        SB3VecEnv(envs, lots=LOTS),
        learning_rate=lambda _: LEARNING_RATE * left,
        n_steps=plant.horizon,
        batch_size=COPIES * plant.horizon // 8,
        n_epochs=4,
        gamma=1.0,
        gae_lambda=0.8,
        ent_coef=0.01,
        target_kl=0.05,
        policy_kwargs={"log_std_init": -0.5},
        stats_window_size=COPIES,
        seed=seed,
    )
    model.env.seed(seed * COPIES)  # Copy i gets this plus i, so no two runs share an episode.
    model.set_logger(Logger(None, []))  # Otherwise each learn() makes a temporary folder.

    curve: list[tuple[int, float]] = []
    deadline = time.monotonic() + seconds
    while left > 0 and time.monotonic() < deadline:
        model.learn(COPIES * plant.horizon, reset_num_timesteps=False, log_interval=None)
        cost = -np.mean([episode["r"] for episode in model.ep_info_buffer])
        curve.append((model.num_timesteps, float(cost)))
        left = 1 - model.num_timesteps / steps
    return PolicyController(model, plant, lots=LOTS), curve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="SingleItem-v0")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--steps", type=int, default=2_000_000, help="to train for")
    parser.add_argument("--seconds", type=float, default=np.inf, help="stop early after so many")
    args = parser.parse_args()
    if not (args.steps > 0 and args.seconds > 0):
        parser.error("--steps and --seconds must be positive")
    scenario = args.scenario.removeprefix("mipc_gym/")
    first_seed = evaluation_seeds(scenario)[0]

    policy, curve = train(scenario, args.seed, args.steps, args.seconds)
    print(f"Trained for {curve[-1][0]:,} steps.")
    print(compare(scenario, {"ppo": policy, "s-S": "s-S"}, episodes=20, seed=first_seed))


if __name__ == "__main__":
    main()
