"""A plan as a planner reads it: under their own labels, with what was read and assumed."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mipc_gym.basics.arguments import Floats
from mipc_gym.basics.frames import as_frame, by_item_and_period
from mipc_gym.basics.text import amount, plural, printable
from mipc_gym.plant import Plant
from mipc_gym.plant.model import DUST
from mipc_gym.reports.content import Table
from mipc_gym.reports.schedule_files import write_schedule
from mipc_gym.reports.terminal import table_text
from mipc_gym.scenarios.spreadsheets import Workload

_MOST_WARNINGS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """What ``plan_orders`` returns. It prints as ``mipc-gym plan`` does.

    Attributes:
        order: (N, n) in the period when each is released.
        stock: (N, n) at the close of each period; negative where it is owed.
        shortage: (N, n) what is lost in each period, or owed at its close.
        load: (N, R) the time taken on each resource.
        floors: (N, n) the safety stock, as far as it can be kept.
        costs: By kind.
        cost: Their sum.
        bound: No plan costs less.
        lot_for_lot_cost: ``None`` if that rule runs out of stock.
    """

    workload: Workload
    order: Floats
    stock: Floats
    shortage: Floats
    load: Floats
    floors: Floats
    costs: dict[str, float]
    cost: float
    bound: float
    lot_for_lot_cost: float | None

    @property
    def plant(self) -> Plant:
        """The plant that the tables describe."""
        return self.workload.plant

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """``"optimal"`` only when the bound proves it."""
        return "optimal" if self.bound == self.cost else "feasible"

    def to_frame(self, library: str | None = None, *, orders_only: bool = False) -> Any:
        """A row for each item and period, as in the CSV file.

        Args:
            library: ``"pandas"`` or ``"polars"``; by default the first that is installed.
            orders_only: A row for each order instead: ``item``, ``release``, ``due``, ``quantity``.
        """
        return as_frame(self.order_list() if orders_only else self.by_period(), library)

    def write(self, path: str | PathLike[str]) -> None:
        """As a workbook if ``path`` ends in .xlsx, as a page if in .html, and otherwise as CSV."""
        write_schedule(self, Path(path))

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        plant, baseline, names = (
            self.plant,
            self.lot_for_lot_cost,
            ("item", "period", "due", "quantity"),
        )
        found = {
            "items": plant.n_items,
            "periods": plant.horizon,
            "period_length": self.workload.period_length,
            "total_demand": float(plant.demand.sum()),
            "cost": self.cost,
            "status": self.status,
            "bound": self.bound,
            "costs": self.costs,
            "lot_for_lot_cost": baseline,
            "saving": None if baseline is None else baseline - self.cost,
            "read": list(self.workload.notes),
            "warnings": self.warnings(),
            "orders": [
                dict(zip(names, row, strict=True))
                for row in zip(*self.order_list().values(), strict=True)
            ],
        }
        resources = [
            {
                "name": name,
                "load": load.tolist(),
                "capacity": [None if time == np.inf else time for time in capacity.tolist()],
                "overtime": overtime.tolist(),
            }
            for name, load, capacity, overtime in self.loads()
        ]
        return found | ({"resources": resources} if resources else {})

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Schedule: {self.summary()[0]}>"

    def text(self, most_orders: int | None = None) -> str:
        orders, late = self.order_list(), bool(self.plant.lead_time.any())
        columns = [
            ["item", *orders["item"]],
            ["period", *orders["release"]],
            ["due", *orders["due"]],
        ]
        columns = [
            list(map(printable, column[: most_orders and most_orders + 1]))
            for column in columns[: 2 + late]
        ]
        columns.append(["order", *(amount(q, 3) for q in orders["quantity"][:most_orders])])
        # Laid out here, since a table library takes seconds over ten thousand rows.
        *widths, last = (max(map(len, column)) for column in columns)
        listing = [
            "  ".join([*map(str.ljust, labels, widths), figure.rjust(last)])
            for *labels, figure in zip(*columns, strict=True)
        ] * bool(orders["item"])
        listing += ["…"] * (len(columns[0]) <= len(orders["item"]))
        loads = [table_text(self.load_table())] if self.plant.resources else []
        parts = (
            self.workload.notes,
            listing,
            loads,
            [*self.warnings(_MOST_WARNINGS), self.workload.period, *self.summary()],
        )
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def order_list(self) -> dict[str, list[Any]]:
        plant, (i, k) = self.plant, np.nonzero(self.order.T)
        periods, due = np.array([*plant.period_labels, "later"], object), k + plant.lead_time[i]
        return {
            "item": np.array(plant.item_labels, object)[i].tolist(),
            "release": periods[k].tolist(),
            "due": periods[np.minimum(due, plant.horizon)].tolist(),
            "quantity": self.order[k, i].tolist(),
        }

    def by_period(self) -> dict[str, Any]:
        plant, workload = self.plant, self.workload
        tables = {"demand": plant.demand, "order": self.order, "closing_stock": self.stock}
        if plant.sparse_bom.nnz:
            tables["to_parents"] = (plant.sparse_bom @ self.order.T).T
        if workload.open_orders is not None:
            tables["open_orders"] = workload.open_orders
        if plant.shortage != "strict":
            tables["shortage"] = self.shortage
        columns = by_item_and_period(plant.item_labels, plant.period_labels, tables)
        if plant.lead_time.any():
            periods = np.array([*plant.period_labels, "later"], object)
            due = np.minimum(np.arange(plant.horizon) + plant.lead_time[:, None], plant.horizon)
            columns["due"] = periods[due.ravel()].tolist()
        return columns

    def loads(self) -> list[tuple[str, Floats, Floats, Floats]]:
        """Each resource's name, and its load, capacity and overtime by period."""
        if self.plant.factory is None:
            return []
        capacity, names = self.plant.factory.capacity, [r.name for r in self.plant.resources]
        overtime = np.where(self.load > capacity * (1 + DUST), self.load - capacity, 0.0)
        return list(zip(names, self.load.T, capacity.T, overtime.T, strict=True))

    def load_table(self) -> Table:
        """A row for each period and a last for all, with each resource's load of its capacity."""

        def cell(load: float, capacity: float) -> str:
            return amount(load, 1) + (f" {load / capacity:4.0%}" if 0 < capacity < np.inf else "")

        names, *tables, _ = zip(*self.loads(), strict=True)
        loads, capacities = (np.vstack([np.transpose(t), np.sum(t, axis=1)]) for t in tables)
        rows = zip([*self.plant.period_labels, "all"], loads, capacities, strict=True)
        return Table(
            ["load in", *map(printable, names)], [[k, *map(cell, *row)] for k, *row in rows]
        )

    def warnings(self, most: int | None = None) -> list[str]:
        """Each item that runs short, or that cannot keep its safety stock."""
        plant, periods, safety, lines = (
            self.plant,
            self.plant.period_labels,
            self.workload.safety_stock,
            [],
        )
        low = self.floors < (0 if safety is None else safety)
        for i in np.flatnonzero(low.any(axis=0) | self.shortage.any(axis=0)).tolist():
            item, short = plant.item_labels[i], self.shortage[:, i]
            if safety is not None and len(below := np.flatnonzero(low[:, i])):
                back = below[-1] + 1
                then = (
                    f"it is restored in {periods[back]}"
                    if back < plant.horizon
                    else "it is not restored"
                )
                lines.append(
                    f"{item} cannot keep its safety stock of {amount(safety[i])} in "
                    f"{plural(len(below), 'period')}, from {periods[below[0]]}; {then}."
                )
            if short.any():
                what = f"loses {amount(short.sum())} in sales"
                if plant.shortage == "backlog":
                    what = (
                        f"owes up to {amount(short.max())}"
                        + f", and {amount(short[-1])} at the end" * bool(short[-1])
                    )
                lines.append(f"{item} {what}, first in {periods[int((short > 0).argmax())]}.")
        more = [f"… and {len(lines) - most:,} more such."] if most and len(lines) > most else []
        return [*map(printable, lines[:most]), *more]

    def summary(self) -> list[str]:
        proof, baseline = "proven optimal", self.lot_for_lot_cost
        if self.status != "optimal":
            gap = 1 - self.bound / self.cost
            proof = f"best known; no plan costs less than {amount(self.bound)}, {gap:.1%} less"
        lines = [
            f"Cost {amount(self.cost)} in {plural(np.count_nonzero(self.order), 'order')}: {proof}."
        ]
        rule = "Lot-for-lot" if self.plant.factory is None else "MRP (lot-for-lot)"
        if baseline is None:
            return [*lines, f"{rule} runs out of stock."]
        saving = baseline - self.cost
        share = f" ({saving / baseline:.1%})" if baseline else ""
        return [*lines, f"{rule} costs {amount(baseline)}: a saving of {amount(saving)}{share}."]
