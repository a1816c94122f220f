"""The best fixed (s, S) levels that simulation can find: the rival that the MPCs must beat."""

import itertools

import numpy as np

from controllers import ReorderPoint
from mipc_gym import LotSizingVectorEnv

EPISODES = 256  # on seeds from 0, none of which is an evaluation seed
MOVES = [move for move in itertools.product((0, -1, 1), repeat=2) if any(move)]


def tuned_reorder_point(plant):
    env = LotSizingVectorEnv(plant, EPISODES, lookahead=1)
    rate = plant.demand.mean(axis=0)
    lot = np.minimum(
        np.sqrt(2 * plant.setup_cost[0] * rate / plant.holding_cost[0]), plant.capacity[0]
    )
    levels = np.array([rate * (plant.lead_time + 0.7), rate * (plant.lead_time + 0.5) + lot])
    costs = item_costs(env, levels)

    # Every item first follows its own cost, all at once. Where they are few, each then follows the
    # total, which counts what its stock does to the others.
    for step in (0.8, 0.8, 0.4, 0.4, 0.2, 0.2, 0.1, 0.05):
        for move in MOVES:
            tried = moved(levels, move, step * rate)
            levels = np.where(item_costs(env, tried) < costs, tried, levels)
            costs = item_costs(env, levels)
    for step in (0.8, 0.4, 0.2, 0.1) if 1 < plant.n_items <= 10 else ():
        for chosen, move in itertools.product(np.eye(plant.n_items), MOVES):
            tried = moved(levels, move, step * rate * chosen)
            if (found := item_costs(env, tried)).sum() < costs.sum():
                levels, costs = tried, found
    return ReorderPoint(plant, *levels)


def moved(levels, move, step):
    s, S = levels + np.outer(move, step)
    return np.array([s, np.maximum(s, S)])


def item_costs(env, levels):
    (s, S), plant, total = levels, env.plant, 0.0
    obs, _ = env.reset(seed=0)
    for k in range(plant.horizon):
        position = obs["x"] + (obs["pipeline"].sum(axis=1) if "pipeline" in obs else 0)
        orders = (position <= s) & (k + plant.lead_time < plant.horizon)
        obs, *_, info = env.step({"y": orders, "u": S - position})
        total += info["item_cost"].mean(axis=0)
    return total
