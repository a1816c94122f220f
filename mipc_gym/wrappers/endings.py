"""What a step did to the copies that a same-step autoreset has already restarted."""

from typing import Any

import numpy as np

from mipc_gym.envs.spaces import Observation


def of_the_step(info: dict[str, Any]) -> dict[str, Any]:
    """``info`` with the finished copies' last figures in place of their reset's zeros."""
    if "final_info" not in info:
        return info
    return {key: info[key] + value for key, value in info["final_info"].items() if key in info}


def last_observation(obs: Observation, info: dict[str, Any]) -> Observation:
    """``obs`` with the finished copies' last observations in place of their first ones."""
    last, over = {key: value.copy() for key, value in obs.items()}, info["_final_obs"]
    for key, value in last.items():
        value[over] = [final[key] for final in info["final_obs"][over]]
    return last


def as_final(features: np.ndarray, over: np.ndarray) -> dict[str, Any]:
    """The entries of ``info`` that hold those rows of ``features`` which are ``over``."""
    final = np.full(len(over), None, object)
    for row in np.flatnonzero(over):
        final[row] = features[row]
    return {"final_obs": final, "_final_obs": over}
