"""The registered plants, their generators, and scenario files."""

from mipc_gym.basics.lazy import lazy_exports
from mipc_gym.scenarios.registration import (
    SCENARIOS,
    evaluation_instances,
    evaluation_seeds,
    training_instances,
)

__all__ = ["evaluation_instances", "evaluation_seeds", "training_instances"]

# Each scenario's function loads when it is first used, so that registering stays quick.
__getattr__, __dir__ = lazy_exports(__name__, {"plants": [name for name, _ in SCENARIOS.values()]})
