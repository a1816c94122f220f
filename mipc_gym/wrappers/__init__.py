"""The environments as learning libraries want them, and the way back for a trained policy."""

from typing import TYPE_CHECKING

from mipc_gym.basics.lazy import lazy_exports
from mipc_gym.wrappers.agents import AgentVectorWrapper
from mipc_gym.wrappers.flat import FlatVectorWrapper, FlatWrapper
from mipc_gym.wrappers.policy import PolicyController, SharedPolicyController

if TYPE_CHECKING:
    from mipc_gym.wrappers.parallel import FlatParallelEnv as FlatParallelEnv
    from mipc_gym.wrappers.sb3 import SB3VecEnv as SB3VecEnv

# Those that need an extra are left out of a star import, and wait until they are asked for.
__all__ = [
    "AgentVectorWrapper",
    "FlatVectorWrapper",
    "FlatWrapper",
    "PolicyController",
    "SharedPolicyController",
]

__getattr__, __dir__ = lazy_exports(
    __name__, {"parallel": ["FlatParallelEnv"], "sb3": ["SB3VecEnv"]}
)
