"""The reference of every comparison: the best plan in hindsight."""

from controllers.coordinated import solve_coordinated
from controllers.exact import EVERY_EPISODE, ONE_SOLVE, affordable_nodes, solve_exact
from controllers.plan import Plan
from mipc_gym.plant import Plant


def solve_in_hindsight(realised: Plant, repeated: bool) -> Plan:
    """Solve a plant whose ``w`` is an episode's realised demand, within a repeatable budget.

    The budget is smaller if ``repeated``, that is, if each episode needs a solve of its own.
    """
    nodes = affordable_nodes(realised, EVERY_EPISODE if repeated else ONE_SOLVE)
    if nodes is None:
        return solve_coordinated(realised, effort=0.3 if repeated else 1.0)
    return solve_exact(realised, node_limit=nodes)
