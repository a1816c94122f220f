"""The problem: its data and checks, the transition, stock-outs and the paper's assumptions."""

from mipc_gym.plant.plant import Plant, checked_plant

__all__ = ["Plant", "checked_plant"]
