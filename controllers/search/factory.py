"""How a factory is planned: prices give a start, MRP makes it whole, and annealing improves it."""

from dataclasses import replace

import numpy as np

from controllers.bounding.echelons import price_echelons
from controllers.mrp import just_in_time, plan_by_level
from controllers.problem import Problem, Solution, shifted
from controllers.refitting.search import Search
from controllers.search.cooling import Penalties, Schedule
from controllers.search.families import with_families_settled
from controllers.search.improver import Improver
from controllers.search.rolling import AFTER_ROLLING, ROLLED_SHARE, is_worth_rolling, roll
from controllers.solvers.budget import Budget, Deadline
from controllers.solvers.infeasibility import relaxed_orders
from controllers.solvers.item import SOLVED
from controllers.solvers.kernel import solve_items
from controllers.solvers.milp import solve_milp
from controllers.solvers.program import Program
from controllers.solvers.requirements import by_level
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.basics.errors import InfeasibleError

# The work at effort 1 by item-periods, for a plant of one level and for one of several.
_CELLS = (10, 60, 200, 640, 1_250, 2_600, 26_000, 260_000)
_FLAT_WORK = (3e7, 2e8, 1.4e9, 1.2e9, 1.2e9, 5e9, 2e10, 5e10)
_LEVELLED_WORK = (3e7, 3e8, 1e10, 1e10, 1.3e10, 1.2e10, 3e10, 8e10)
# One annealing needs the first of these, and the second times the levels and the square of the
# set-ups to decide. Any more is better spent on further ones.
_RUN_WORK = (5e7, 1.5e4)
_PRICING_STEPS, _STEPS_WITH_FAMILIES = 350, 750
# Up to this many item-periods, the whole plant is a neighbourhood that a small MILP can finish.
_SMALL, _SMALL_NODES, _LEAST_EFFORT = 64, 300, 0.05
_FEASIBILITY_NODES = 5_000

FLAT = Schedule(hottest=0.07, coldest=0.01, penalties=Penalties(first=0.5, least=0.05))
LEVELLED = Schedule(hottest=0.2, coldest=0.02)
# Where it is hard even to fit the set-ups in, limits are at their true price, and the heat matches.
TIGHT = Schedule(hottest=15.0, coldest=0.04, penalties=Penalties(first=1e4, least=1e4))
_ROLLED_WORK = 2.0  # Short windows do their work in half the time.
_NEAR_ENOUGH = 0.0025  # to the bound, for the search to stop at effort 1
_PROBE_SHARE, _HEAVY_OVERTIME = 0.05, 0.1


def plan_factory(
    problem: Problem, effort: float, deadline: Deadline, earlier: Floats | None = None
) -> Solution:
    """The best plan found, starting from ``earlier`` orders if there are any, and a first bound."""
    improver, (bound, start) = Improver(problem), (0.0, earlier)
    best = improver.best
    if start is None:
        best.offer(_by_mrp(problem, np.ones_like(problem.demand)))
        bound, start = _priced_start(improver, effort, deadline.share(0.3))
    if not best.offer(start) and best.u is None and improver.fits_whole:
        best.offer(relaxed_orders(improver.lp, Budget(deadline=deadline)))  # It raises if it can.
    _anneal(improver, start, bound, effort, deadline.share(0.9), rolling=earlier is None)

    known = None if best.u is None else Solution(best.u, bound)
    if known is not None and (problem.demand.size > _SMALL or effort < _LEAST_EFFORT):
        return known
    try:  # With set-up times, only a MILP can tell whether there is a plan at all.
        nodes = _FEASIBILITY_NODES if known is None else _SMALL_NODES
        return solve_milp(problem, Budget(deadline=deadline, node_limit=nodes), start=known)
    except TimeoutError:
        raise InfeasibleError("no feasible plan was found in time; one may still exist") from None


def _priced_start(improver: Improver, effort: float, deadline: Deadline) -> tuple[float, Floats]:
    problem, factory = improver.problem, improver.problem.model.factory
    assert factory is not None
    joint = factory.family_cost.any()
    steps = (_STEPS_WITH_FAMILIES if joint else _PRICING_STEPS) * min(0.1 + effort, 1)
    program = Program(problem, improver.ranges)
    bound, setups = price_echelons(program, int(steps), deadline, improver.best.cost)
    starts = [_by_mrp(problem, setups)]
    if joint:
        starts.append(_by_mrp(with_families_settled(problem, factory, effort, deadline), None))
    if problem.coupled and not factory.level.any():
        starts += _refitted(problem, effort, deadline)
    start = min(starts, key=lambda u: problem.forgiving().soft().simulate(u)[1])
    return bound if improver.ranges_proven else 0.0, start


def _refitted(problem: Problem, effort: float, deadline: Deadline) -> list[Floats]:
    """A plan for the stock coupling alone, unless even that has none."""
    alone = problem.without_factory()
    try:
        return [alone.by_order_period(Search(alone, deadline).run(effort / 3))]
    except InfeasibleError:
        return []


def _anneal(
    improver: Improver,
    start: Floats,
    bound: float,
    effort: float,
    deadline: Deadline,
    rolling: bool,
) -> None:
    problem, best, levels = improver.problem, improver.best, len(by_level(improver.problem))
    schedule, table = (FLAT, _FLAT_WORK) if levels == 1 else (LEVELLED, _LEVELLED_WORK)
    work = effort * np.exp(np.interp(np.log(start.size), np.log(_CELLS), np.log(table)))
    if rolling and is_worth_rolling(improver):
        work *= _ROLLED_WORK
        roll(improver, start, ROLLED_SHARE * work, deadline.share(ROLLED_SHARE))
        start, work, schedule = (
            start if best.u is None else best.u,
            (1 - ROLLED_SHARE) * work,
            AFTER_ROLLING,
        )

    if levels > 1 and improver.fits_whole and _overloaded(improver):
        probe = TIGHT._replace(hottest=1.0, coldest=0.2)
        improver.improve(start, probe, _PROBE_SHARE * work, deadline.share(_PROBE_SHARE), True)
        work, schedule = (1 - _PROBE_SHARE) * work, TIGHT if _overloaded(improver) else schedule

    one_run = (
        _RUN_WORK[0]
        + _RUN_WORK[1] * levels * (improver.program.switches.count * problem.horizon) ** 2
    )
    runs = max(int(work / one_run), 1) if improver.fits_whole else 1
    for run in range(runs):
        if bound >= (1 - _NEAR_ENOUGH / max(effort, 1) ** 2) * best.cost or (
            run and deadline.passed
        ):
            break
        improver.improve(start, schedule, work / runs, deadline, all_on=run % 3 == 1)
    if best.u is None and improver.fits_whole:
        improver.improve(start, TIGHT, work, deadline)


def _overloaded(improver: Improver) -> bool:
    """Whether there is no plan yet, or only one that leans heavily on overtime."""
    best = improver.best
    return best.u is None or improver.problem.play(best.u).costs[-1] > _HEAVY_OVERTIME * best.cost


def _by_mrp(problem: Problem, setups: Floats | None) -> Floats:
    """MRP's plan with the kernel's lots, which lean towards any ``setups`` that are near 1."""

    def size_lots(alone: Problem, items: Integers) -> Floats:
        doubt = 1 if setups is None else shifted(2 * (1 - setups[:, items]), alone.delay) ** 2
        model = alone.model._replace(
            setup_cost=np.ascontiguousarray(alone.model.setup_cost * doubt)
        )
        arrivals, status = solve_items(replace(alone, model=model))
        return (
            arrivals
            if (status == SOLVED).all()
            else np.where(status == SOLVED, arrivals, just_in_time(alone))
        )

    u = plan_by_level(problem, np.zeros_like(problem.demand), size_lots)
    for _ in range(3 * problem.coupled):
        u = plan_by_level(problem, problem.inflow(problem.soft().play(u).x), size_lots)
    return u
