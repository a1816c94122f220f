"""Material requirements planning: lots level by level, loaded backwards on the resources.

Each level is sized against its outside demand and what its parents' lots draw. An order that does
not fit its period's time moves earlier, and the items that are dearest to hold choose first.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from controllers.problem import Problem
from controllers.solvers.requirements import by_level
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled
from mipc_gym.compiling.primitives import greater, lesser
from mipc_gym.plant.model import BACKLOG, DUST, Factory, add_row

# The arrivals (T, len(items)) for independent items, given which of the plant's they are.
LotSizing = Callable[[Problem, Integers], Floats]


def plan_by_level(problem: Problem, inflow: Floats, size_lots: LotSizing) -> Floats:
    """The orders (T, n). What finds no time at all is left in the first period, to overload it."""
    factory = problem.model.factory
    assert factory is not None
    seen, u = _as_one_item_sees_it(problem, factory), np.zeros_like(problem.demand)
    left, paid = factory.capacity.copy(), np.zeros((problem.horizon, len(factory.family_cost)))
    time = factory.unit_time.dot(1 / np.maximum(factory.capacity.mean(axis=0), 1e-300))
    urgency = problem.carrying_cost.mean(axis=0) / np.maximum(time, 1e-200)
    for items in by_level(problem):
        alone = _level(seen, inflow, u, items)
        u[:, items] = alone.by_order_period(size_lots(alone, items))
        in_turn = items[np.argsort(-urgency[items], kind="stable")]
        data = problem.model.capacity.copy(), problem.carrying_cost, problem.retention
        _load_backwards(factory, *data, in_turn, left, paid, u)
    return u


def first_orders(problem: Problem, inflow: Floats, u: Floats) -> Floats:
    """The first period of ``u``, cut to what can be made. What can wait is cut first."""
    factory, today, wanted = problem.model.factory, problem.until(1), u[0]
    assert factory is not None
    if (today.carried_out(u[:1]) == wanted).all():
        return wanted
    hard, urgent = np.isinf(factory.overtime_cost), np.minimum(_needed_now(problem, inflow), wanted)
    setups = today.soft().play(1e-300 * (wanted[None] > 0)).load[0]
    unit_time = factory.unit_time.matrix(len(hard)).T
    room, extra = factory.capacity[0] - setups - unit_time @ urgent, unit_time @ (wanted - urgent)
    tight = hard & (extra > room + DUST * factory.capacity[0])
    share = np.clip(room[tight] / np.maximum(extra[tight], 1e-300), 0, 1).min(initial=1.0)
    return today.carried_out((urgent + share * (wanted - urgent))[None])[0]


def _level(problem: Problem, inflow: Floats, u: Floats, items: Integers) -> Problem:
    """``items`` alone, with what the orders ``u`` draw of them as further demand."""
    drawn = (problem.bom @ u.T).T
    late = np.maximum(-problem.demand, 0) * (drawn > 0)  # What is returned comes after the draw.
    drawn += late
    drawn[1:] -= problem.retention * late[:-1]
    return problem.decoupled(inflow - drawn).items(items)


def _needed_now(problem: Problem, inflow: Floats) -> Floats:
    """Today's orders if every item orders as late as it can, however little time there is."""
    u = np.zeros_like(problem.demand)
    for items in by_level(problem):
        alone = _level(problem, inflow, u, items)
        u[:, items] = alone.by_order_period(just_in_time(alone))
    return u[0]


def just_in_time(alone: Problem) -> Floats:
    """The arrivals that cover each period's need, and any debt, as soon as they can."""
    arrivals, stock = np.zeros_like(alone.demand), alone.x0
    for k, demand in enumerate(alone.demand):
        stock = alone.retention * stock - demand
        arrivals[k] = np.clip(-stock, 0, alone.model.capacity[k]) * (stock < -alone.model.tolerance)
        stock = stock + arrivals[k]
        stock = stock if alone.model.shortage == BACKLOG else np.maximum(stock, 0)
    return arrivals


def _as_one_item_sees_it(problem: Problem, factory: Factory) -> Problem:
    """With its part of its families' set-ups, and with no way to owe what parents draw."""
    model, joint = problem.model, factory.family_share
    shortage = np.where(factory.level > 0, problem.prohibitive_price, model.shortage_cost)
    return replace(
        problem, model=model._replace(setup_cost=model.setup_cost + joint, shortage_cost=shortage)
    )


@compiled
def _load_backwards(
    factory: Factory, capacity: Floats, carrying: Floats, retention: Floats, items: Integers,
    left: Floats, paid: Floats, u: Floats,
) -> None:  # fmt: skip
    """``left`` is each resource's time, and ``paid`` marks the families that are set up."""
    for i in items:
        pushed = 0.0
        for k in range(len(u) - 1, -1, -1):
            wanted = u[k, i] + pushed
            if wanted > 0.0:
                fits = lesser(
                    capacity[k, i], _room(factory, i, left[k], paid[k], carrying[k - 1, i])
                )
                stays = k == 0 or retention[i] <= 0.0 or wanted <= fits * (1.0 + DUST)
                u[k, i] = wanted if stays else greater(fits, 0.0)
                pushed = 0.0 if stays else (wanted - u[k, i]) / retention[i]
                if u[k, i] > 0.0:
                    _take(factory, i, u[k, i], left[k], paid[k], 1.0)


@compiled
def _room(factory: Factory, i: int, left: Floats, paid: Floats, carrying: float) -> float:
    """How much of item i fits. Overtime counts as room where it is cheaper than holding."""
    _take(factory, i, 0.0, left, paid, 1.0)
    room = np.inf
    for entry in range(factory.unit_time.start[i], factory.unit_time.start[i + 1]):
        r, time = factory.unit_time.columns[entry], factory.unit_time.values[entry]
        if factory.overtime_cost[r] * time > carrying:
            room = lesser(room, left[r] / time)
    for entry in range(factory.setup_time.start[i], factory.setup_time.start[i + 1]):
        r = factory.setup_time.columns[entry]
        room = 0.0 if left[r] < 0.0 and factory.overtime_cost[r] == np.inf else room
    _take(factory, i, 0.0, left, paid, -1.0)
    return room


@compiled
def _take(factory: Factory, i: int, order: float, left: Floats, paid: Floats, sign: float) -> None:
    """Take the time for an order and its set-ups, or with a sign of −1, give it back."""
    add_row(factory.unit_time, i, -sign * order, left)
    add_row(factory.setup_time, i, -sign, left)
    for entry in range(factory.families.start[i], factory.families.start[i + 1]):
        family = factory.families.columns[entry]
        paid[family] += sign
        if paid[family] == (sign > 0.0):
            add_row(factory.family_time, family, -sign, left)
