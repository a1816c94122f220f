"""The result of reading a demand table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mipc_gym.basics.text import plural, printable

_LAYOUTS = {"columns": "items in columns", "rows": "items in rows", "long": "long form"}


@dataclass(frozen=True, eq=False)
class DemandTable:
    """Demand by period and item, with an account of how it was read.

    Attributes:
        demand: Finite and non-negative, shape (periods, items), in time order.
        items: The user's names for the items.
        periods: The user's labels for the periods.
        layout: ``"columns"``, ``"rows"`` or ``"long"``.
        notes: Everything that was skipped, summed, reordered or taken as zero.
        period_length: Such as ``"1 week"``; ``None`` if the labels do not show it.
    """

    demand: NDArray[np.float64]
    items: tuple[str, ...]
    periods: tuple[str, ...]
    layout: str
    notes: tuple[str, ...] = ()
    period_length: str | None = None

    @property
    def total(self) -> float:
        """The demand of all items over all periods."""
        return float(self.demand.sum())

    def describe(self) -> str:
        """One line on the layout, items, periods and total, then one line for each note."""
        total = f"{self.total:,.6f}".rstrip("0").rstrip(".")
        summary = (
            f"{_LAYOUTS[self.layout].capitalize()}: {_extent(self.items, 'item', ', ')}, "
            f"{_extent(self.periods, 'period', ' to ')}, total demand {total}"
        )
        return "\n".join(map(printable, [summary, *(f"- {note}" for note in self.notes)]))


def _extent(labels: tuple[str, ...], noun: str, joiner: str) -> str:
    if noun == "item":
        shown = labels if len(labels) <= 4 else (*labels[:3], "…")
    else:
        shown = labels[:1] + labels[1:][-1:]
    return f"{plural(len(labels), noun)} ({joiner.join(shown)})"
