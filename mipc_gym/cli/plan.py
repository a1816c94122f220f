"""``mipc-gym plan``."""

import csv
import io
from pathlib import Path
from typing import Any

import numpy as np

from controllers import LotForLot, Plan, solve_exact
from controllers.oracle import solve_in_hindsight
from controllers.plan import replayed
from mipc_gym.basics.files import write_atomically
from mipc_gym.basics.text import amount, plural, printable, spreadsheet_text
from mipc_gym.cli.process import print_json
from mipc_gym.cli.sources import Source
from mipc_gym.envs.single import LotSizingEnv
from mipc_gym.harness.episode import rollout
from mipc_gym.plant import Plant
from mipc_gym.plant.model import DUST
from mipc_gym.reports.content import Table
from mipc_gym.reports.terminal import table_text

_SHOWN_BESIDE_A_FILE = 20


def run(source: Source, out: Path | None, time_limit: float | None, as_json: bool) -> None:
    assert source.plant is not None
    if out is not None:
        _check_destination(out, source)
    plant, notes = source.plant, list(source.notes)
    if plant.noise is not None:
        plant = plant.replace(noise=None)
        notes.append("The plan is for the expected demand; it holds no safety stock for the noise.")
    if time_limit is None:
        plan = solve_in_hindsight(plant, repeated=False)
    else:
        plan = solve_exact(plant, time_limit=time_limit)
    baseline = _lot_for_lot_cost(plant)
    if out is not None:
        _write_csv(out, plant, plan)

    orders = [
        {"item": plant.item_labels[i], "period": plant.period_labels[k], "quantity": plan.u[k, i]}
        for i, k in np.argwhere(plan.y.T).tolist()
    ]
    if as_json:
        print_json(
            _figures(plant, plan, baseline)
            | {"read": notes, "orders": orders}
            | _loads(plant, plan)
        )
        return
    shown = orders if out is None else orders[:_SHOWN_BESIDE_A_FILE]
    listing = _listing(shown) + ["…"] * (len(shown) < len(orders))
    summary = _summary(plant, plan, baseline) + [f"Wrote {out}"] * (out is not None)
    print(
        "\n\n".join(
            "\n".join(lines)
            for lines in (notes, listing, _load_table(plant, plan), summary)
            if lines
        )
    )


def _check_destination(out: Path, source: Source) -> None:
    if out.is_dir():
        raise ValueError(f"--out must be a file, but {out} is a folder")
    if out.exists() and any(out.samefile(file) for file in source.files):
        raise ValueError(f"--out would overwrite the input {out}")
    if out.suffix.lower() in (".xlsx", ".xls", ".ods", ".toml"):
        raise ValueError(f"--out writes CSV, so {out.name} should end in .csv")


def _lot_for_lot_cost(plant: Plant) -> float | None:
    """``None`` where lot-for-lot runs out of stock."""
    if plant.shortage == "strict" and not plant.coupling.nnz and plant.factory is None:
        # Without set-ups the best plan orders as late as it can, and needs no stepping to find.
        free = plant.replace(setup_cost=0, unit_cost=0, holding_cost=1, terminal_cost=1)
        latest = solve_exact(free).u
        return replayed(plant.model, plant.x0.copy(), plant.demand.copy(), latest, 0.0).cost
    episode = rollout(LotSizingEnv(plant, lookahead=1), LotForLot(plant))
    return None if plant.shortage == "strict" and episode.stockouts else episode.cost


def _figures(plant: Plant, plan: Plan, baseline: float | None) -> dict[str, Any]:
    return {
        "items": plant.n_items,
        "periods": plant.horizon,
        "total_demand": float(plant.demand.sum()),
        "cost": plan.cost,
        "status": plan.status,
        "bound": plan.bound,
        "lot_for_lot_cost": baseline,
        "saving": None if baseline is None else baseline - plan.cost,
    }


def _listing(orders: list[dict[str, Any]]) -> list[str]:
    """Laid out here, since a table library takes seconds over ten thousand rows."""
    rows = [("item", "period", "order")]
    rows += [
        (printable(o["item"]), printable(o["period"]), amount(o["quantity"], 3)) for o in orders
    ]
    item, period, order = (max(len(row[column]) for row in rows) for column in range(3))
    return [f"{a:<{item}}  {b:<{period}}  {c:>{order}}" for a, b, c in rows] if orders else []


def _loads(plant: Plant, plan: Plan) -> dict[str, Any]:
    if plant.factory is None or not plant.resources:
        return {}
    columns = zip(plant.resources, plan.load.T, plant.factory.capacity.T, strict=True)
    return {
        "resources": [
            {
                "name": resource.name,
                "load": load.tolist(),
                "capacity": [None if time == np.inf else time for time in capacity.tolist()],
                "overtime": np.where(load > capacity * (1 + DUST), load - capacity, 0.0).tolist(),
            }
            for resource, load, capacity in columns
        ]
    }


def _load_table(plant: Plant, plan: Plan) -> list[str]:
    """A row for each period and a last for all, with each resource's load of its capacity."""
    if plant.factory is None or not plant.resources:
        return []

    def cell(load: float, capacity: float) -> str:
        share = f" {load / capacity:4.0%}" if 0 < capacity < np.inf else ""
        return amount(load, 1) + share

    loads, capacities = (np.vstack([t, t.sum(axis=0)]) for t in (plan.load, plant.factory.capacity))
    rows = [
        [period, *map(cell, load, capacity)]
        for period, load, capacity in zip(
            [*plant.period_labels, "all"], loads, capacities, strict=True
        )
    ]
    return [table_text(Table(["load in", *(printable(r.name) for r in plant.resources)], rows))]


def _summary(plant: Plant, plan: Plan, baseline: float | None) -> list[str]:
    proof = "proven optimal"
    if plan.status != "optimal":
        proof = f"best known; no plan costs less than {amount(plan.bound)}, {plan.gap:.1%} less"
    lines = [f"Cost {amount(plan.cost)} in {plural(int(plan.y.sum()), 'order')}: {proof}."]
    rule = "Lot-for-lot" if plant.factory is None else "MRP (lot-for-lot)"
    if baseline is None:
        return [*lines, f"{rule} runs out of stock."]
    saving = baseline - plan.cost
    share = f" ({saving / baseline:.1%})" if baseline else ""
    return [*lines, f"{rule} costs {amount(baseline)}: a saving of {amount(saving)}{share}."]


def _write_csv(out: Path, plant: Plant, plan: Plan) -> None:
    text = io.StringIO()
    writer, has_bill = csv.writer(text), bool(plant.sparse_bom.nnz)
    writer.writerow(
        ["item", "period", "demand", "order", "closing_stock", *["to_parents"] * has_bill]
    )
    drawn = (plant.sparse_bom @ plan.u.T).T
    periods = list(map(spreadsheet_text, plant.period_labels))
    stock = np.where(np.abs(plan.x[1:]) > plant.model.tolerance, plan.x[1:], 0.0)
    for i, item in enumerate(map(spreadsheet_text, plant.item_labels)):
        figures = np.column_stack(
            [plant.demand[:, i], plan.u[:, i], stock[:, i], *[drawn[:, i]] * has_bill]
        ).tolist()
        for period, row in zip(periods, figures, strict=True):
            writer.writerow([item, period, *(f"{figure:.12g}" for figure in row)])
    # Excel reads UTF-8 only after a byte-order mark, which plain ASCII is better without.
    content = text.getvalue()
    write_atomically(out, content, "utf-8" if content.isascii() else "utf-8-sig")
