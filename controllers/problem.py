"""The problem that lies ahead of an observation, in the form that every solver takes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from controllers.observations import check_observation
from controllers.plan import Plan, replayed
from mipc_gym.basics.arguments import Floats, Integers
from mipc_gym.basics.errors import InfeasibleError
from mipc_gym.basics.matrices import positive_part
from mipc_gym.envs.spaces import Observation
from mipc_gym.plant import Plant, checked_plant
from mipc_gym.plant.model import LOST_SALES, STRICT, Model, Rows
from mipc_gym.plant.transition import replay

# Solvers leave a tenth of the dust that the environment forgives.
SOLVER_SHARE = 0.1
_PER_PERIOD = ("capacity", "setup_cost", "unit_cost", "holding_cost", "shortage_cost")


class Solution(NamedTuple):
    arrivals: Floats  # (T, n)
    bound: float | None  # None: optimal by construction


@dataclass(frozen=True, eq=False)
class Problem:
    """T periods from period ``first``, with known demand and without lead times.

    A lead time is removed by deciding arrivals instead of orders. An arrival has the costs and
    capacity of the period that ordered it; periods too near to reach have no capacity; and what is
    already on its way is taken off the demand.
    """

    model: Model
    x0: Floats  # (n,)
    demand: Floats  # (T, n)
    first: int
    lead_time: Integers  # (n,)
    item_labels: tuple[str, ...]
    period_labels: tuple[str, ...]

    @classmethod
    def of(cls, plant: Plant) -> Problem:
        """The whole horizon, at the expected demand."""
        return cls._window(checked_plant(plant), 0, plant.x0.copy(), plant.demand.copy())

    @classmethod
    def seen(cls, plant: Plant, obs: Observation, lookahead: int | None = None) -> Problem:
        """What ``obs`` shows, with the plant's ``w`` beyond the end of the forecast."""
        check_observation(plant, obs)
        k, x = int(obs["k"]), np.array(obs["x"], dtype=np.float64)
        end = plant.horizon if lookahead is None else k + lookahead + int(plant.lead_time.max())
        demand = plant.demand[k:end].copy()
        forecast = np.asarray(obs["forecast"], dtype=np.float64)[: len(demand)]
        demand[: len(forecast)] = plant.demand_of(forecast)
        if "pipeline" in obs:
            due = obs["pipeline"][: len(demand)]
            demand[: len(due)] -= due
        if not np.isfinite(x.sum() + demand.sum()):
            raise ValueError("obs must be finite")
        return cls._window(plant, k, x, demand)

    @classmethod
    def _window(cls, plant: Plant, k: int, x: Floats, demand: Floats) -> Problem:
        whole, end = plant.model, k + len(demand)
        parts = {name: getattr(whole, name)[k:end] for name in _PER_PERIOD}
        if end < plant.horizon:
            parts["terminal_cost"] = whole.holding_cost[end]
        if whole.lead_time.any():
            for name in ("capacity", "setup_cost", "unit_cost"):
                parts[name] = _shifted(parts[name], whole.lead_time)
            parts["lead_time"] = np.zeros_like(whole.lead_time)
        labels = plant.item_labels, plant.period_labels
        return cls(whole._replace(**parts), x, demand, k, whole.lead_time, *labels)

    @property
    def horizon(self) -> int:
        return len(self.demand)

    @property
    def n_items(self) -> int:
        return len(self.x0)

    @cached_property
    def A(self) -> Any:
        start, columns, values = self.model.A
        return sparse.csr_array((values, columns, start), shape=(self.n_items, self.n_items))

    @cached_property
    def retention(self) -> Floats:
        """(n,) the share of its own stock that each item keeps: the diagonal of A."""
        start, columns, values = self.model.A
        own = columns == np.repeat(np.arange(self.n_items), np.diff(start))
        diagonal = np.zeros(self.n_items)
        diagonal[columns[own]] = values[own]
        return diagonal

    @cached_property
    def coupling(self) -> Any:
        """A without its diagonal."""
        return sparse.csr_array(self.A - sparse.diags_array(self.retention))

    @property
    def coupled(self) -> bool:
        return bool(np.count_nonzero(self.model.A.values) > np.count_nonzero(self.retention))

    @cached_property
    def carrying_cost(self) -> Floats:
        """(T, n) the cost of a unit left at the end of each period."""
        return np.vstack([self.model.holding_cost[1:], self.model.terminal_cost])

    @property
    def opening_cost(self) -> float:
        """What the opening stock costs to hold, whatever the plan."""
        return float(self.model.holding_cost[0] @ np.maximum(self.x0, 0))

    def inflow(self, x: Floats) -> Floats:
        """(T, n) what each item gains from the others along the trajectory ``x``."""
        return np.ascontiguousarray((self.coupling @ x[: self.horizon].T).T)

    def decoupled(self, inflow: Floats) -> Problem:
        """Independent items, with ``inflow`` standing in for the coupling."""
        model = self.model._replace(A=_diagonal(self.retention))
        return replace(self, model=model, demand=self.demand - inflow)

    def items(self, chosen: Integers) -> Problem:
        """Some of the items of an uncoupled problem."""
        names = (*_PER_PERIOD, "terminal_cost", "tolerance", "lead_time")
        parts = {name: getattr(self.model, name).take(chosen, axis=-1) for name in names}
        return replace(
            self,
            model=self.model._replace(A=_diagonal(self.retention[chosen]), **parts),
            x0=self.x0[chosen],
            demand=self.demand.take(chosen, axis=-1),
            lead_time=self.lead_time[chosen],
            item_labels=tuple(self.item_labels[i] for i in chosen.tolist()),
        )

    def forgiving(self) -> Problem:
        """The same with lost sales at a prohibitive price, so that some plan always exists."""
        if self.model.shortage != STRICT:
            return self
        lot = np.abs(self.demand).mean(axis=0) + self.model.tolerance
        dearest = self.model.unit_cost.max(axis=0) + self.carrying_cost.sum(axis=0)
        per_unit = dearest + np.divide(
            self.model.setup_cost.max(axis=0), lot, out=np.ones_like(lot), where=lot > 0
        )
        price = np.tile(1e4 * per_unit + 1e-6, (self.horizon, 1))
        return replace(self, model=self.model._replace(shortage=LOST_SALES, shortage_cost=price))

    def simulate(self, arrivals: Floats) -> tuple[Floats, float]:
        """The stock (T + 1, n) and the cost, which is infinite after a strict stock-out."""
        y = (arrivals > 0).astype(np.float64)
        x, _, shortfall, costs = replay(self.model, self.x0, self.demand, y, arrivals)
        failed = self.model.shortage == STRICT and shortfall.any()
        return x, np.inf if failed else float(costs.sum())

    def by_order_period(self, table: Floats) -> Floats:
        """Move each entry to the period whose order arrives in it. Arrivals become orders."""
        return _shifted(table, -self.lead_time) if self.lead_time.any() else table

    def plan(self, plant: Plant, solution: Solution) -> Plan:
        """Replay a solution of ``Problem.of(plant)`` through the plant itself."""
        orders = self.by_order_period(solution.arrivals)
        return replayed(plant.model, self.x0, self.demand, orders, solution.bound)

    def check_reachable(self) -> None:
        """Raise ``InfeasibleError`` if an item runs short even with all the help it could get."""
        if self.model.shortage != STRICT:
            return
        gains = positive_part(self.A)
        pull = self.A @ self.x0
        for k in range(self.horizon):
            highest = pull - self.demand[k] + self.model.capacity[k]
            if (short := np.flatnonzero(highest < -self.model.tolerance)).size:
                raise self.shortfall(int(short[0]), k, -highest[short[0]])
            pull = gains @ np.maximum(highest, 0)

    def shortfall(self, item: int, k: int, amount: float) -> InfeasibleError:
        return InfeasibleError(
            f"no feasible plan: item {self.item_labels[item]} falls short by {amount:,.6g} "
            f"in period {self.period_labels[self.first + k]}",
            item,
            self.first + k,
        )


def _diagonal(values: Floats) -> Rows:
    return Rows(np.arange(len(values) + 1), np.arange(len(values)), values)


def _shifted(table: Floats, delay: Integers) -> Floats:
    """Each column moved ``delay`` rows down, with zeros moving in."""
    source = np.arange(len(table))[:, None] - delay
    inside = (source >= 0) & (source < len(table))
    return np.where(inside, np.take_along_axis(table, np.where(inside, source, 0), axis=0), 0.0)
