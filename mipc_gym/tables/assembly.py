"""The last steps, which every layout shares: sum repeats, drop totals and build the table."""

from collections.abc import Sequence

import numpy as np

from mipc_gym.basics.text import plural
from mipc_gym.tables.items import group_items
from mipc_gym.tables.messages import check_size, quoted
from mipc_gym.tables.periods import Periods
from mipc_gym.tables.quantities import Matrix
from mipc_gym.tables.table import DemandTable
from mipc_gym.tables.totals import find_totals


def assemble(
    matrix: Matrix, periods: Periods, names: Sequence[str], layout: str, notes: list[str]
) -> DemandTable:
    """A table from a matrix with a row for each period label read and a column for each name."""
    items, index = group_items(names, notes)
    check_size(len(periods.labels), len(items))
    for noun, labels, places in (("item", items, index), ("period", periods.labels, periods.index)):
        if len(repeated := np.flatnonzero(np.bincount(places) > 1)):
            notes.append(
                f"summed {plural(len(repeated), noun)} listed more than once, "
                f"first {quoted(labels[repeated[0]])}"
            )
    demand = np.zeros((len(periods.labels), len(items)))
    np.add.at(demand, (periods.index[:, None], index), matrix)
    return DemandTable(demand, tuple(items), tuple(periods.labels), layout, tuple(notes))


def without_totals(
    matrix: Matrix, names: Sequence[str], notes: list[str]
) -> tuple[Matrix, list[str]]:
    """A (periods, items) matrix and its names, without the items that are totals."""
    totals = set(find_totals(matrix, names, notes))
    kept = [i for i in range(len(names)) if i not in totals]
    return matrix[:, kept], [names[i] for i in kept]
