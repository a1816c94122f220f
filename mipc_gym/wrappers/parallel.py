"""The PettingZoo environment in the flat form that parameter sharing needs."""

from typing import Any

import numpy as np
from gymnasium import spaces

from mipc_gym.basics.arguments import Floats
from mipc_gym.envs.multi_agent import LotSizingParallelEnv
from mipc_gym.envs.spaces import Action, Observation
from mipc_gym.plant import Plant
from mipc_gym.wrappers.actions import Amounts, action_decoder, numbers
from mipc_gym.wrappers.agents import LOOKAHEAD, LOTS, AgentEncoder, AgentRewards, joint_action


class FlatParallelEnv(LotSizingParallelEnv):
    """``LotSizingParallelEnv`` with the same scaled boxes for every agent, whatever the plant.

    **Action.** ``[switch, amount]``, as ``FlatWrapper`` has for one item.

    **Observation.** The item's stock, inflow, position and pipeline, its peers' position, the time
    left, its forecast, and its own costs, limits and couplings. Its length depends on
    ``lookahead`` alone.

    **Reward.** Minus the item's cost, in a well-run period of a mean item.

    Args:
        lots: The range of amounts ends at so many economic lots, or at C.
        cooperation: The share of an agent's reward that is the plant's mean and not its own.
    """

    def __init__(
        self,
        plant: Plant,
        lookahead: int = LOOKAHEAD,
        render_mode: str | None = None,
        *,
        lots: float = LOTS,
        cooperation: float = 0.0,
    ) -> None:
        super().__init__(plant, lookahead, render_mode)
        self._encode = AgentEncoder([plant], self.lookahead)
        self._decode = action_decoder(Amounts(plant, lots).by_agent(), "box")
        self._reward = AgentRewards([plant], cooperation)
        self.observation_spaces = dict.fromkeys(self.possible_agents, self._encode.space)
        self.action_spaces = {
            agent: spaces.Box(-1, 1, (2,), np.float32) for agent in self.possible_agents
        }

    def _read(self, action: Any) -> Floats:
        return numbers("action", action, (2,))

    def _join(self, rows: Floats) -> Action:
        return joint_action(self._decode, rows, (len(rows),))

    def _observations(self, whole: Observation) -> dict[str, Any]:
        return dict(zip(self.possible_agents, self._encode(whole), strict=True))

    def _rewards(self, reward: float, info: dict[str, Any]) -> Any:
        return self._reward(reward, info)
