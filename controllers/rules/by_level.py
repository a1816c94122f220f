"""A rule in a factory: it plans level by level, so that components see their parents' lots."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from controllers.mrp.board import Board
from controllers.mrp.loading import clear_resources, load_level
from controllers.mrp.netting import net_demand, order_just_in_time
from controllers.mrp.releasing import Trial, release
from controllers.observations import Batch
from controllers.pricing import Pricing, set_prices
from controllers.problem import Problem, total_lead_time
from controllers.rules.drains import Stretches
from controllers.rules.forecasts import Expected, write_demand
from controllers.rules.outlook import Outlook, Span, longest_lead, run_down, tabulate
from controllers.rules.sizing import LOT_FOR_LOT, size_orders
from controllers.uncertainty.errors import Errors
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled
from mipc_gym.compiling.primitives import copy_from, lesser
from mipc_gym.compiling.records import record
from mipc_gym.plant import Plant
from mipc_gym.plant.model import STRICT, Rows, times

# How far ahead of its lead times a factory is planned for one decision.
_PLANNED_PERIODS = 26


@record
class Planner(NamedTuple):
    periods: int  # how many are planned
    expected: Expected
    coupling: Rows
    board: Board
    pricing: Pricing
    outlook: Outlook  # of independent items, whose demand is the board's net demand
    trial: Trial
    u: Floats  # (N, n) the plan


def prepare(plant: Plant, errors: Errors | None) -> tuple[Any, ...]:
    """The arguments of ``decide`` that depend on the plant alone."""
    factory, n, whole = plant.factory, plant.n_items, Outlook.of(plant, errors)
    assert factory is not None
    board = Board.of(Problem.of(plant), np.zeros(plant.demand.shape))
    model = whole.model._replace(
        setup_cost=whole.model.setup_cost + factory.family_share,
        shortage_cost=whole.model.shortage_cost.copy(),
    )
    outlook = whole._replace(
        model=model,
        coupling=Rows.of(sparse.csr_array((n, n))),
        stretches=Stretches.blank(0, n),
        demand=board.net,
        near_demand=board.net,
    )
    planner = Planner(
        periods=_PLANNED_PERIODS + int(total_lead_time(plant.model).max()),
        expected=Expected.of(plant),
        coupling=whole.coupling,
        board=board,
        pricing=Pricing.of(plant.model),
        outlook=outlook,
        trial=Trial.of(board),
        u=np.zeros(plant.demand.shape),
    )
    return (planner,)


@compiled
def decide(rule: int, planner: Planner, seen: Batch, orders: Floats) -> None:
    """``orders`` (B, n) comes zeroed, which is what a finished copy gets."""
    board, horizon = planner.board, len(planner.u)
    for copy in range(len(orders)):
        first, end = seen.k[copy], min(seen.k[copy] + planner.periods, horizon)
        if first == horizon:
            continue
        write_demand(planner.expected, first, end, seen.forecast[copy], board.demand)
        _write_supply(planner, first, end, seen.x[copy], seen.pipeline[copy])
        _price_components(planner, first, end)
        clear_resources(board, first, end)
        for level in range(len(board.level_start) - 1):
            items = board.downwards[board.level_start[level] : board.level_start[level + 1]]
            net_demand(board, items, first, end, planner.u)
            _size_lots(rule, planner, items, first, end)
            load_level(board, items, first, end, planner.u)
        release(board, planner.trial, first, end, planner.u, orders[copy])


@compiled
def _write_supply(planner: Planner, first: int, end: int, x: Floats, pipeline: Floats) -> None:
    board = planner.board
    copy_from(x, board.x0)
    for i in range(len(x)):
        inflow = times(planner.coupling, i, x)
        for k in range(first, end):
            board.due[k, i] = pipeline[k - first, i] if k - first < len(pipeline) else 0.0
            board.inflow[k, i] = inflow
            inflow = lesser(inflow, 0.0)  # A drain is expected to last, but not a gain.


@compiled
def _price_components(planner: Planner, first: int, end: int) -> None:
    """So that none plans to owe what its parents draw."""
    board, pricing = planner.board, planner.pricing
    components = board.downwards[board.level_start[1] :]
    if len(components) and board.model.shortage != STRICT:
        set_prices(pricing, board.model, board.demand, board.carrying_cost, first, end)
        for i in components:
            for k in range(first, end):
                planner.outlook.model.shortage_cost[k, i] = pricing.price[i]


@compiled
def _size_lots(rule: int, planner: Planner, items: Integers, first: int, end: int) -> None:
    """What the rule would order, period after period, if the forecast came true."""
    board, outlook, u = planner.board, planner.outlook, planner.u
    if rule == LOT_FOR_LOT and not len(outlook.scatter):
        # Without regard to capacity, since what does not fit is moved earlier afterwards.
        order_just_in_time(
            board.model, board.x0, board.retention, board.net, items, first, end, False, u
        )
        return
    longest, lead = longest_lead(outlook, items), board.model.lead_time
    tabulate(outlook, items, first, end)
    copy_from(board.x0, outlook.stock[first])
    for k in range(first, end):
        size_orders(rule, outlook, Span(k, min(k + longest, end), end), items, u[k])
        for i in items:
            if u[k, i] > 0.0:
                board.net[k + lead[i], i] -= u[k, i]
        run_down(outlook, items, k)
