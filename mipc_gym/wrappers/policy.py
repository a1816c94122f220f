"""A trained policy as a controller."""

from collections.abc import Callable
from functools import partial
from typing import Any

from mipc_gym.basics.attributes import fixed
from mipc_gym.envs.spaces import Action, Observation
from mipc_gym.plant import Plant, checked_plant
from mipc_gym.wrappers.actions import action_decoder, decoder_for
from mipc_gym.wrappers.observations import Features, ObservationEncoder, lookahead_of


class PolicyController:
    """Lets a policy that was trained behind the flat wrappers enter ``compare`` or ``rollout``.

    Args:
        policy: A Stable-Baselines3 model, which then acts deterministically, or a function from
            one flat observation to one action.
        plant: The plant that it was trained on, which fixes the scales.
        action: As given to the wrapper; ``"box"`` by default.
        levels: As given to the wrapper.
        lookahead: As given to the environment. A longer forecast is cut to it.

    A model's spaces settle the last three, so they are only for a function.
    """

    plant: Plant = fixed()

    def __init__(
        self,
        policy: Any,
        plant: Plant,
        *,
        action: str | None = None,
        levels: int | None = None,
        lookahead: int | None = None,
    ) -> None:
        self.plant = checked_plant(plant)
        self._policy: Callable[[Features], Any]
        if all(hasattr(policy, name) for name in ("predict", "observation_space", "action_space")):
            if (action, levels, lookahead) != (None, None, None):
                raise TypeError("action, levels and lookahead are read from a model; omit them")
            self._decode = decoder_for(policy.action_space, plant)
            lookahead = lookahead_of(policy.observation_space, plant)
            # The model's network alone can be sent to a worker; its open log files cannot.
            self._policy = partial(_predict, getattr(policy, "policy", policy))
        elif callable(policy):
            self._decode = action_decoder(plant, "box" if action is None else action, levels)
            self._policy = policy
        else:
            raise TypeError(
                f"policy must be a Stable-Baselines3 model or a function, "
                f"got {type(policy).__name__}"
            )
        self._encode = ObservationEncoder(plant, plant.horizon if lookahead is None else lookahead)

    def act(self, obs: Observation) -> Action:
        return self._decode(self._policy(self._encode(obs)))


def _predict(network: Any, features: Features) -> Any:
    return network.predict(features, deterministic=True)[0]
