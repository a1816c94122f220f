"""A controller of your own is anything with ``act(obs)``.

From this folder: mipc-gym compare SingleItem --controllers own_controller:CoverAhead,optimal-policy
"""

import numpy as np

from mipc_gym import compare


class CoverAhead:
    """When stock will not cover this period's forecast, orders for the next few periods."""

    def __init__(self, plant, periods=4):
        self.periods = periods

    def act(self, obs):
        low = obs["x"] < obs["forecast"][0]
        wanted = obs["forecast"][: self.periods].sum(axis=0) - obs["x"]
        return {"y": low.astype(np.int8), "u": wanted}


if __name__ == "__main__":
    print(compare("mipc_gym/SingleItem-v0", [CoverAhead, "optimal-policy"], episodes=100))
