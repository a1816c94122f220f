"""Many plants of one shape, as one ``Model`` whose arrays have a further axis for the plant.

That axis follows the period's, so that plants which are in the same period lie side by side.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mipc_gym.basics.arguments import Floats
from mipc_gym.compiling.jit import inline
from mipc_gym.plant.model import Factory, Model, Rows
from mipc_gym.plant.plant import Plant, checked_plant

_SHAPE = {
    "items": lambda plant: plant.n_items,
    "periods": lambda plant: plant.horizon,
    "columns of w": lambda plant: plant.w.shape[1],
    "resources": lambda plant: len(plant.resources),
    "families": lambda plant: len(plant.families),
    "periods of the longest lead time": lambda plant: int(plant.lead_time.max()),
}


def checked_plants(plants: Plant | Sequence[Plant]) -> tuple[Plant, ...]:
    if not isinstance(plants, Sequence) or isinstance(plants, str):
        return (checked_plant(plants),)
    if not plants:
        raise ValueError("plant must be a Plant, or a list of at least one")
    first, *others = map(checked_plant, plants)
    for number, plant in enumerate(others, 1):
        for noun, count in _SHAPE.items():
            if count(plant) != count(first):
                raise ValueError(
                    f"the plants' shapes must agree, but in {noun} plant {number} has "
                    f"{count(plant)} and plant 0 has {count(first)}"
                )
    return first, *others


def stacked(plants: Sequence[Plant]) -> Model:
    factories = [plant.factory for plant in plants]
    if any(factory is not None for factory in factories):
        factories = [plant.factory or _idle_factory(plant) for plant in plants]
    models = [p.model._replace(factory=f) for p, f in zip(plants, factories, strict=True)]
    return _stacked(models)


def _stacked(parts: Sequence[Any]) -> Any:
    first = parts[0]
    if isinstance(first, Rows):
        before = np.cumsum([0, *(len(rows.values) for rows in parts[:-1])])
        starts, columns, values = zip(*parts, strict=True)
        return Rows(np.stack(starts) + before[:, None], *map(np.concatenate, (columns, values)))
    if isinstance(first, tuple):
        return type(first)(*map(_stacked, zip(*parts, strict=True)))
    if np.ndim(first) == 2:
        return _by_period(np.stack(parts, axis=1))
    return None if first is None else np.stack(parts)


def _by_period(table: Floats) -> Floats:
    """A view of ``table`` that stores what is the same in every period once, to stay in cache."""
    rows = table[:1] if (table == table[0]).all() else table
    # With a gap after each row, no view is contiguous, and one compiled step serves them all.
    return np.broadcast_to(np.pad(rows, [(0, 0), (0, 0), (0, 1)])[..., :-1], table.shape)


def _idle_factory(plant: Plant) -> Factory:
    """For a plant without a bill, among some that have one."""
    n, none = plant.n_items, np.zeros(0)
    links, unused, no_rows = (Rows.of(shape) for shape in ((n, n), (n, 0), (0, 0)))
    order = np.zeros(n, np.int64), np.arange(n)
    capacity = np.zeros((plant.horizon, 0))
    return Factory(links, links, *order, unused, unused, capacity, none, unused, none, no_rows)


@inline
def model_of(stack: Any, factories: Any, p: int) -> Model:
    """Plant p. ``factories`` is ``stack.factory``, passed apart so that ``None`` compiles away."""
    return Model(
        _rows(stack.A, p),
        stack.capacity[:, p],
        stack.setup_cost[:, p],
        stack.unit_cost[:, p],
        stack.holding_cost[:, p],
        stack.shortage_cost[:, p],
        stack.terminal_cost[p],
        stack.tolerance[p],
        stack.lead_time[p],
        stack.shortage[p],
        stack.stockout_charge[p],
        None if factories is None else _factory_of(factories, p),
    )


@inline
def _factory_of(stack: Any, p: int) -> Factory:
    return Factory(
        _rows(stack.parents, p),
        _rows(stack.components, p),
        stack.level[p],
        stack.upwards[p],
        _rows(stack.unit_time, p),
        _rows(stack.setup_time, p),
        stack.capacity[:, p],
        stack.overtime_cost[p],
        _rows(stack.families, p),
        stack.family_cost[p],
        _rows(stack.family_time, p),
    )


@inline
def _rows(stack: Any, p: int) -> Rows:
    return Rows(stack.start[p], stack.columns, stack.values)
