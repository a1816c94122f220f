"""The environments as learning libraries want them, and the way back for a trained policy."""

from typing import TYPE_CHECKING

from mipc_gym.basics.lazy import lazy_exports
from mipc_gym.wrappers.flat import FlatVectorWrapper, FlatWrapper
from mipc_gym.wrappers.policy import PolicyController

if TYPE_CHECKING:
    from mipc_gym.wrappers.sb3 import SB3VecEnv as SB3VecEnv

# SB3VecEnv loads torch, so it is left out of a star import and waits until it is asked for.
__all__ = ["FlatVectorWrapper", "FlatWrapper", "PolicyController"]

__getattr__, __dir__ = lazy_exports(__name__, {"sb3": ["SB3VecEnv"]})
