"""Loads orders on the resources from the last period back, moving earlier what does not fit."""

from typing import Any

import numpy as np

from controllers.mrp.board import Board
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled, inline
from mipc_gym.compiling.primitives import greater, lesser
from mipc_gym.plant.model import DUST, Factory, add_row, times
from mipc_gym.plant.sizes import rounded_down, rounded_up


@compiled
def clear_resources(board: Board, first: int, end: int) -> None:
    """Begin a plan: all time is free, and each item has its urgency."""
    factory: Any = board.model.factory
    for k in range(first, end):
        for r in range(len(board.scarcity)):
            board.left[k, r] = factory.capacity[k, r]
        for family in range(len(factory.family_cost)):
            board.members[k, family] = 0.0
    for r in range(len(board.scarcity)):
        board.scarcity[r] = 1.0 / greater(_mean(factory.capacity, first, end, r), 1e-300)
    for i in range(len(board.urgency)):
        time = greater(times(factory.unit_time, i, board.scarcity), 1e-200)
        board.urgency[i] = _mean(board.carrying_cost, first, end, i) / time


@compiled
def load_level(board: Board, items: Integers, first: int, end: int, u: Floats) -> None:
    """What finds no time at all is left in the first period, to overload it."""
    queue = board.queue
    for count, i in enumerate(items):
        place = count
        while place > 0 and board.urgency[queue[place - 1]] < board.urgency[i]:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = i
    for place in range(len(items)):
        _load_item(board, queue[place], first, end, u)


@compiled
def _load_item(board: Board, i: int, first: int, end: int, u: Floats) -> None:
    factory: Any = board.model.factory
    pushed, retention = 0.0, board.retention[i]
    for k in range(end - 1, first - 1, -1):
        wanted = rounded_up(board.model.sizes, i, u[k, i] + pushed)
        if wanted > 0.0:
            left, members = board.left[k], board.members[k]
            room = _room(factory, i, left, members, board.carrying_cost[k - 1, i])
            fits = lesser(board.model.capacity[k, i], room)
            stays = k == first or retention <= 0.0 or wanted <= fits * (1.0 + DUST)
            needed = u[k, i] + pushed
            u[k, i] = wanted if stays else rounded_down(board.model.sizes, i, greater(fits, 0.0))
            pushed = 0.0 if stays else (needed - u[k, i]) / retention
            if u[k, i] > 0.0:
                _take(factory, i, u[k, i], left, members, 1.0)


@inline
def _room(factory: Factory, i: int, left: Floats, members: Floats, carrying: float) -> float:
    """How much of item i fits. Overtime counts as room where it is cheaper than holding."""
    _take(factory, i, 0.0, left, members, 1.0)
    room = np.inf
    for entry in range(factory.unit_time.start[i], factory.unit_time.start[i + 1]):
        r, time = factory.unit_time.columns[entry], factory.unit_time.values[entry]
        if factory.overtime_cost[r] * time > carrying:
            room = lesser(room, left[r] / time)
    for entry in range(factory.setup_time.start[i], factory.setup_time.start[i + 1]):
        r = factory.setup_time.columns[entry]
        room = 0.0 if left[r] < 0.0 and factory.overtime_cost[r] == np.inf else room
    _take(factory, i, 0.0, left, members, -1.0)
    return room


@inline
def _take(
    factory: Factory, i: int, order: float, left: Floats, members: Floats, sign: float
) -> None:
    """Take the time for an order and its set-ups, or with a sign of −1, give it back."""
    add_row(factory.unit_time, i, -sign * order, left)
    add_row(factory.setup_time, i, -sign, left)
    for entry in range(factory.families.start[i], factory.families.start[i + 1]):
        family = factory.families.columns[entry]
        members[family] += sign
        if members[family] == (sign > 0.0):
            add_row(factory.family_time, family, -sign, left)


@compiled
def _mean(table: Floats, first: int, end: int, column: int) -> float:
    total = 0.0
    for k in range(first, end):
        total += table[k, column]
    return total / (end - first)
