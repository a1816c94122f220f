"""Step the paper's plant by hand: order a full batch of any item that is running low."""

import gymnasium as gym
import numpy as np

import mipc_gym  # noqa: F401 - importing it registers the scenarios

env = gym.make("mipc_gym/Paper-v0", kappa=0.1, horizon=6)
obs, info = env.reset(seed=0)
cost, terminated = 0.0, False
while not terminated:
    action = {"y": (obs["x"] < 1.3).astype(np.int8), "u": np.full(2, 3.0)}
    obs, reward, terminated, truncated, info = env.step(action)
    cost -= reward
    print(f"period {obs['k']}: ordered {info['order']}, stock {obs['x'].round(2)}")
print(f"cost {cost:.2f}")
