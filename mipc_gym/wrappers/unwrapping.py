"""Finding our environment under other people's wrappers."""

from typing import Any, TypeVar

from mipc_gym.envs.single import LotSizingEnv
from mipc_gym.envs.vector import LotSizingVectorEnv

Core = TypeVar("Core", LotSizingEnv, LotSizingVectorEnv)


def unwrapped(env: Any, kind: type[Core]) -> Core:
    """The ``kind`` inside ``env``, whose wrappers must have left its spaces alone."""
    core = getattr(env, "unwrapped", env)
    if not isinstance(core, kind):
        maker = "gym.make" if kind is LotSizingEnv else "gym.make_vec by default"
        raise TypeError(
            f"env must be a {kind.__name__}, as from {maker}; got {type(core).__name__}"
        )
    if (env.observation_space, env.action_space) != (core.observation_space, core.action_space):
        raise ValueError(f"env must keep its own observations and actions, but {env} changes them")
    return core


def same_core(wrapper: Any, name: str, env: Any) -> Any:
    """Other wrappers may be slipped under ours, whose scales fit only the one environment."""
    if name in vars(wrapper) and getattr(env, "unwrapped", env) is not wrapper.unwrapped:
        kind = type(wrapper).__name__
        raise AttributeError(f"a {kind} cannot move to another environment; make a new {kind}")
    return env
