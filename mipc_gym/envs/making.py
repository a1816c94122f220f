"""The entry points behind ``gym.make`` and ``gym.make_vec``."""

import inspect
from typing import Any

from mipc_gym import scenarios
from mipc_gym.basics.arguments import suggestion
from mipc_gym.envs.single import LotSizingEnv
from mipc_gym.envs.vector import LotSizingVectorEnv
from mipc_gym.plant import Plant
from mipc_gym.scenarios.registration import SCENARIOS


def make_env(
    scenario: str, lookahead: int | None = None, render_mode: str | None = None, **options: Any
) -> LotSizingEnv:
    return LotSizingEnv(_plant(scenario, options), lookahead, render_mode)


def make_vector_env(
    scenario: str,
    num_envs: int,
    lookahead: int | None = None,
    render_mode: str | None = None,
    **options: Any,
) -> LotSizingVectorEnv:
    return LotSizingVectorEnv(_plant(scenario, options), num_envs, lookahead, render_mode)


# gym.make looks here to offer "human" and "rgb_array_list" on top of our render modes.
make_env.metadata = LotSizingEnv.metadata  # type: ignore[attr-defined]


def _plant(scenario: str, options: dict[str, Any]) -> Plant:
    build = getattr(scenarios, SCENARIOS[scenario][0])
    known = [*inspect.signature(build).parameters, "lookahead"]
    for name in options:
        if name not in known:
            # In Python's own words, by which libraries such as TorchRL learn what to leave out.
            raise TypeError(
                f"{scenario} got an unexpected keyword argument {name!r}"
                f"{suggestion(name, known)}; its options are {', '.join(known)}"
            )
    return build(**options)
