"""A rule on a plant that is no factory, where today's orders need no plan for later ones."""

from typing import Any

import numpy as np

from controllers.observations import Batch
from controllers.rules.forecasts import Expected, end_of_news, write_demand
from controllers.rules.outlook import Outlook, Span, tabulate
from controllers.rules.sizing import size_orders
from controllers.uncertainty.errors import Errors
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.jit import compiled
from mipc_gym.compiling.primitives import copy_from
from mipc_gym.plant import Plant


def prepare(plant: Plant, errors: Errors | None) -> tuple[Any, ...]:
    """The arguments of ``decide`` that depend on the plant alone."""
    outlook, items = Outlook.of(plant, errors), np.arange(plant.n_items)
    tabulate(outlook, items, 0, plant.horizon)
    return Expected.of(plant), outlook, items


@compiled
def decide(
    rule: int, expected: Expected, outlook: Outlook, items: Integers, seen: Batch, orders: Floats
) -> None:
    """``orders`` (B, n) comes zeroed, which is what a finished copy gets."""
    horizon = len(outlook.demand)
    for copy in range(len(orders)):
        k, forecast, pipeline = seen.k[copy], seen.forecast[copy], seen.pipeline[copy]
        if k == horizon:
            continue
        delivered = min(k + len(pipeline), horizon)
        near = max(end_of_news(expected, k, forecast), delivered)
        write_demand(expected, k, near, forecast, outlook.near_demand)
        for period in range(k, delivered):
            for i in range(len(items)):
                outlook.near_demand[period, i] -= pipeline[period - k, i]
        copy_from(seen.x[copy], outlook.stock[k])
        size_orders(rule, outlook, Span(k, near, horizon), items, orders[copy])
