"""One controller, one episode."""

from typing import Any, Protocol, runtime_checkable

import gymnasium as gym
import numpy as np

from mipc_gym.compiling.clock import clock
from mipc_gym.envs.single import LotSizingEnv
from mipc_gym.envs.spaces import Action, Observation
from mipc_gym.results.episode import Episode


@runtime_checkable
class Controller(Protocol):
    """Anything with ``act``. ``rollout`` also uses these, where a controller has them:

    - ``seed(seed)`` and then ``reset()``, called before each episode.
    - ``fallbacks``, a mapping from a reason to how often it made the controller leave its method.
    - ``note``, a few words that a comparison shows beside its name.
    - ``for_plant(plant)``, which gives a comparison the controller to use on that plant.
    """

    def act(self, obs: Observation) -> Action: ...


def rollout(env: gym.Env[Any, Any], controller: Controller, seed: int | None = None) -> Episode:
    """Play one episode of ``env`` with ``controller``."""
    core = env.unwrapped
    if not isinstance(core, LotSizingEnv):
        raise TypeError(f"env must be a LotSizingEnv, got {type(core).__name__}")
    obs, _ = env.reset(seed=seed)
    prepare(controller, seed)

    x, y, seconds, costs, infos = [obs["x"].copy()], [], [], [], []
    over = False
    while not over:
        start = clock()
        action = controller.act(obs)
        seconds.append(clock() - start)
        obs, reward, terminated, truncated, info = env.step(action)
        costs.append(0.0 - float(reward))
        over = terminated or truncated
        x.append(obs["x"].copy())
        y.append(np.array(action["y"], dtype=np.int64, ndmin=1))
        infos.append(info)

    return Episode(
        x=np.array(x),
        u=np.array([info["order"] for info in infos]),
        y=np.array(y),
        demand=core.hindsight().demand[: len(infos)].copy(),
        shortfall=np.array([info["shortfall"] for info in infos]),
        cost=sum(costs),
        costs={kind: sum(info[f"{kind}_cost"] for info in infos) for kind in core.plant.cost_kinds},
        decision_seconds=np.array(seconds),
        fallbacks=dict(getattr(controller, "fallbacks", {})),
        load=np.array([info.get("load", ()) for info in infos]),
        period_costs=np.array(costs),
    )


def prepare(controller: Controller, seed: int | None) -> None:
    """Make ``controller`` ready for the episode of ``seed``."""
    if not isinstance(controller, Controller) or isinstance(controller, type):
        raise TypeError(f"controller must be an object with an act(obs) method, got {controller!r}")
    if seed is not None and callable(set_seed := getattr(controller, "seed", None)):
        set_seed(seed)
    if callable(reset := getattr(controller, "reset", None)):
        reset()
