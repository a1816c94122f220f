"""A plant as plain arrays: the form in which compiled code reads it."""

from typing import Any, NamedTuple

import numpy as np

from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.compiling.records import record

STRICT, LOST_SALES, BACKLOG = range(3)
SHORTAGE_MODES = {"strict": STRICT, "lost_sales": LOST_SALES, "backlog": BACKLOG}
COST_KINDS = ("setup", "unit", "holding", "shortage", "terminal")

# A shortfall below this share of an item's scale is rounding dust. It lies well above the error
# of summing thousands of float64 values, and below that of one float32 rounding.
DUST = 1e-9


@record
class Rows(NamedTuple):
    """A sparse matrix by rows: row i holds ``values[start[i]:start[i + 1]]``."""

    start: Integers
    columns: Integers
    values: Floats

    @classmethod
    def of(cls, csr: Any) -> "Rows":
        return cls(csr.indptr.astype(np.int64), csr.indices.astype(np.int64), csr.data.copy())


@record
class Model(NamedTuple):
    A: Rows
    capacity: Floats  # (N, n)
    setup_cost: Floats  # (N, n)
    unit_cost: Floats  # (N, n)
    holding_cost: Floats  # (N, n)
    shortage_cost: Floats  # (N, n)
    terminal_cost: Floats  # (n,)
    tolerance: Floats  # (n,)
    lead_time: Integers  # (n,)
    shortage: int
    stockout_charge: float  # for each period that a strict stock-out cuts from the episode
