"""The native vector environment behind Stable-Baselines3's own interface."""

import time
from collections import ChainMap
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv

from mipc_gym.basics.errors import import_extra
from mipc_gym.envs.spaces import cost_keys
from mipc_gym.wrappers.agents import AgentVectorWrapper
from mipc_gym.wrappers.flat import FlatVectorWrapper
from mipc_gym.wrappers.observations import Features
from mipc_gym.wrappers.unwrapping import vector_plants

if not TYPE_CHECKING:
    import_extra("stable_baselines3", "sb3")

from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import VecEnv


class SB3VecEnv(VecEnv):
    """A ``LotSizingVectorEnv`` as a ``VecEnv``, in the terms of ``FlatVectorWrapper``.

    A finished copy resets within the same step, as Stable-Baselines3 expects. Its info then holds
    ``"terminal_observation"`` and a ``Monitor``'s ``"episode"``, whose ``"r"`` is minus the true,
    unscaled cost. Other infos are empty: filling a dict for each copy would outweigh the step.

    Args:
        env: The vector environment, as ``gym.make_vec`` gives it; or an ``AgentVectorWrapper``.
        action: ``"box"`` or ``"discrete"``.
        levels: The number of discrete levels; 11 by default.
        context, lots: As for ``FlatWrapper``.
    """

    def __init__(
        self,
        env: VectorEnv,
        action: str = "box",
        levels: int | None = None,
        *,
        context: bool = False,
        lots: float | None = None,
    ) -> None:
        if action == "tuple":
            raise ValueError("Stable-Baselines3 takes no tuple action; use 'box' or 'discrete'")
        flat, self._cost_keys = env, ["item_cost"]
        if not isinstance(env, AgentVectorWrapper):
            flat = FlatVectorWrapper(env, action, levels, context=context, lots=lots)
            self._cost_keys = cost_keys(vector_plants(env)[0][0])
        elif (action, levels, context, lots) != ("box", None, False, None):
            raise TypeError("give these arguments to the AgentVectorWrapper instead")
        if env.metadata.get("autoreset_mode") is AutoresetMode.SAME_STEP:
            raise ValueError("SB3VecEnv resets finished copies itself; leave autoreset_mode out")
        self._env = flat
        self._actions: Any = None
        self._costs = np.zeros(flat.num_envs)
        self._lengths = np.zeros(flat.num_envs, dtype=np.int64)
        self._start = time.monotonic()
        super().__init__(flat.num_envs, flat.single_observation_space, flat.single_action_space)

    def reset(self) -> Features:
        obs, _ = self._env.reset(seed=self._seeds, options=dict(ChainMap(*self._options)))
        self._reset_seeds()
        self._reset_options()
        self._costs[:], self._lengths[:] = 0.0, 0
        return obs

    def step_async(self, actions: Any) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Features, Any, Any, list[dict[str, Any]]]:
        obs, rewards, terminated, truncated, info = self._env.step(self._actions)
        self._costs += sum(info[key] for key in self._cost_keys)
        self._lengths += 1
        done = terminated | truncated
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        if done.any():
            elapsed = time.monotonic() - self._start
            for slot in np.flatnonzero(done):
                cost, length = float(self._costs[slot]), int(self._lengths[slot])
                infos[slot] = {
                    "terminal_observation": obs[slot],
                    "TimeLimit.truncated": not terminated[slot],
                    "episode": {"r": -cost, "l": length, "t": elapsed},
                }
            self._costs[done], self._lengths[done] = 0.0, 0
            obs, _ = self._env.reset(options={"reset_mask": done})
        return obs, rewards.astype(np.float32), done, infos

    def close(self) -> None:
        self._env.close()

    def get_images(self) -> list[Any]:
        return list(self._env.render() or ())

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self._env.unwrapped, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise NotImplementedError(f"cannot set {attr_name!r}: the copies are not separate objects")

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        raise NotImplementedError(
            f"cannot call {method_name!r}: the copies are not separate objects"
        )

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        # evaluate_policy reports the episodes' true costs only if it finds a Monitor.
        return [wrapper_class is Monitor for _ in self._get_indices(indices)]
