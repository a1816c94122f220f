"""Improve a rule by rollouts: try a few actions in forks, and let the rule play on from each.

python examples/rollouts.py
"""

import gymnasium as gym
import numpy as np

import mipc_gym
from controllers import ReorderPoint

FUTURES, EPISODES = 64, 8


def mean_cost(env, action, rule, seed):
    """Of ``action`` now and the rule afterwards. One seed gives every action the same futures."""
    forks = env.fork(seed=seed, copies=FUTURES)
    actions, total, over = {key: np.tile(v, (FUTURES, 1)) for key, v in action.items()}, 0.0, False
    while not over:
        obs, rewards, terminated, *_ = forks.step(actions)
        actions, total, over = rule.act(obs), total - rewards.mean(), terminated.all()
    return total


def improved(env, obs, rule):
    """The rule's action, with each item's set-up switched if that is cheaper."""
    seed, best = int(env.np_random.integers(2**32)), rule.act(obs)
    least = mean_cost(env, best, rule, seed)
    for item, capacity in enumerate(env.plant.capacity[obs["k"]]):
        u = best["u"].copy()
        u[item] = 0.0 if u[item] else capacity
        if (cost := mean_cost(env, {"y": u > 0, "u": u}, rule, seed)) < least:
            best, least = {"y": u > 0, "u": u}, cost
    return best


def episode_cost(env, act, seed):
    obs, total, over = env.reset(seed=seed)[0], 0.0, False
    while not over:
        obs, reward, over, *_ = env.step(act(obs))
        total -= reward
    return total


env = gym.make("mipc_gym/NoisyNetwork-v0").unwrapped
rule, seeds = ReorderPoint(env.plant), mipc_gym.evaluation_seeds("NoisyNetwork-v0")[:EPISODES]
before = np.mean([episode_cost(env, rule.act, seed) for seed in seeds])
after = np.mean([episode_cost(env, lambda obs: improved(env, obs, rule), seed) for seed in seeds])
print(f"Rollouts take the mean cost from {before:,.0f} to {after:,.0f}: {after / before - 1:+.1%}.")
