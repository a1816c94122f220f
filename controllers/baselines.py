"""Simple ordering rules, each with parameters that follow from the plant.

All of them see the coupling that is already measured, count the orders on their way, build stock
ahead of periods whose demand exceeds capacity, and keep a safety stock under noise. In a factory
they run level by level, so that each component sees its parents' planned lots as demand.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from controllers.mpc import order_action
from controllers.mrp import first_orders, just_in_time, plan_by_level
from controllers.needs import Needs, assess
from controllers.observations import check_observation
from controllers.problem import Problem, total_lead_time
from controllers.uncertainty.errors import forecast_errors
from mipc_gym.basics.arguments import Floats, Integers, floats, whole_number
from mipc_gym.basics.attributes import fixed
from mipc_gym.envs.spaces import Action, Observation
from mipc_gym.plant import Plant, checked_plant

# How far ahead of its lead times a factory is planned for one decision.
_PLANNED_PERIODS = 26


class Rule(ABC):
    plant: Plant = fixed()

    def __init__(self, plant: Plant) -> None:
        self.plant = checked_plant(plant)
        self._errors = forecast_errors(plant)

    def act(self, obs: Observation) -> Action:
        problem = Problem.seen(self.plant, obs)
        if problem.model.factory is None:
            return order_action(self._today(problem, slice(None)))
        problem = problem.until(_PLANNED_PERIODS + int(total_lead_time(problem.model).max()))
        inflow = np.tile(problem.coupling @ problem.x0, (problem.horizon, 1))
        inflow[1:] = np.minimum(inflow[1:], 0)  # A drain is expected to last, but not a gain.
        return order_action(
            first_orders(problem, inflow, plan_by_level(problem, inflow, self._lots))
        )

    def _today(self, problem: Problem, items: Integers | slice) -> Floats:
        scatter = None if self._errors is None else self._errors.cover[problem.first, items]
        needs = assess(problem, scatter)
        order = np.clip(self._order(needs), 0, needs.capacity)
        return np.where(order > needs.dust, order, 0.0)

    def _lots(self, alone: Problem, items: Integers) -> Floats:
        """What the rule would have arrive, period after period, if the forecast came true."""
        arrivals, columns = np.zeros_like(alone.demand), np.arange(len(items))
        for k in range(alone.horizon):
            arriving = k + alone.delay
            seen = alone.after(arrivals, k)
            inside = arriving < alone.horizon
            arrivals[arriving[inside], columns[inside]] = self._today(seen, items)[inside]
        return arrivals

    @abstractmethod
    def _order(self, needs: Needs) -> Floats: ...


class LotForLot(Rule):
    """Orders in every period just what that period needs. In a factory, that is classic MRP."""

    def _order(self, needs: Needs) -> Floats:
        return needs.now

    def _lots(self, alone: Problem, items: Integers) -> Floats:
        if self._errors is not None:
            return super()._lots(alone, items)
        # What does not fit is moved earlier afterwards.
        unlimited = np.where(np.arange(alone.horizon)[:, None] >= alone.delay, np.inf, 0.0)
        return just_in_time(replace(alone, model=alone.model._replace(capacity=unlimited)))


class FullBatch(Rule):
    """Orders the whole capacity when stock runs low; an economic lot if there is no limit."""

    def _order(self, needs: Needs) -> Floats:
        economic = np.maximum(needs.now, needs.lot)
        batch = np.where(np.isinf(needs.capacity), economic, needs.capacity)
        return np.where(needs.due, batch, 0.0)


class ReorderPoint(Rule):
    """Orders up to S when the stock, with the orders on their way, is at most s.

    By default the levels follow the forecast. An order is due when waiting would cost more in
    shortage than an average period does, and it is about an economic lot, within capacity and the
    demand that is left.

    Args:
        s, S: Fixed levels instead, each a scalar or one for each item.
    """

    def __init__(
        self, plant: Plant, s: ArrayLike | None = None, S: ArrayLike | None = None
    ) -> None:
        super().__init__(plant)
        if (s is None) != (S is None):
            raise ValueError("give both s and S, or neither")
        self._levels = None if s is None else (self._level("s", s), self._level("S", S))
        # Fixed levels follow each item's own stock. The environment cuts what cannot be made.
        if self._levels is not None and (self._levels[0] > self._levels[1]).any():
            raise ValueError("s must not be above S")

    def act(self, obs: Observation) -> Action:
        if self._levels is None:
            return super().act(obs)
        s, S = self._levels
        check_observation(self.plant, obs)
        position = obs["x"] + (obs["pipeline"].sum(axis=0) if "pipeline" in obs else 0)
        order = np.minimum(S - position, self.plant.capacity[obs["k"]])
        arrives = obs["k"] + self.plant.lead_time < self.plant.horizon
        return order_action(np.where((position <= s) & arrives, order, 0.0))

    def _order(self, needs: Needs) -> Floats:
        covers = np.vstack([needs.now, np.maximum(needs.later, 0)]).cumsum(axis=0)
        lot = np.clip(needs.lot + needs.undershoot, needs.now, covers[-1])
        if self._errors is None:  # Covering part of a known period saves no set-up.
            misfit = np.where(covers <= needs.capacity + needs.dust, np.abs(covers - lot), np.inf)
            whole_periods = covers[misfit.argmin(axis=0), np.arange(len(lot))]
            lot = np.where(needs.lot < needs.capacity, whole_periods, lot)
        return needs.due * lot

    def _level(self, name: str, value: ArrayLike | None) -> Floats:
        level, n = floats(name, value, negative=True), self.plant.n_items
        if level.shape not in ((), (n,)):
            raise ValueError(f"{name} has shape {level.shape}, expected a scalar or {(n,)}")
        return level


class SilverMeal(Rule):
    """Covers further periods while the cost per period falls (Silver and Meal, 1973)."""

    def _order(self, needs: Needs) -> Floats:
        later = np.maximum(needs.later, 0)
        periods = np.arange(1, len(later) + 2)[:, None]
        holding = (later * needs.carrying_cost.cumsum(axis=0)).cumsum(axis=0)
        average = (needs.setup_cost + np.vstack([np.zeros_like(needs.now), holding])) / periods
        fits = needs.now + later.cumsum(axis=0) <= needs.capacity + needs.dust
        covered = np.logical_and.accumulate((average[1:] <= average[:-1]) & fits, axis=0)
        return needs.due * (needs.now + (later * covered).sum(axis=0))


class RandomOrders:
    """Orders each item with probability ½, by an amount uniform up to its capacity.

    An unlimited capacity counts as four periods of mean demand, which meets demand on average.
    """

    plant: Plant = fixed()

    def __init__(self, plant: Plant, seed: int | None = None) -> None:
        self.plant = checked_plant(plant)
        self._seed = None if seed is None else whole_number("seed", seed)
        self._random = np.random.default_rng(self._seed)

    def seed(self, seed: int) -> None:
        self._random = np.random.default_rng([seed, self._seed or 0])

    def act(self, obs: Observation) -> Action:
        check_observation(self.plant, obs)
        capacity = self.plant.capacity[obs["k"]]
        flow = self.plant.exploded(np.abs(self.plant.demand).mean(axis=0))
        largest = np.where(np.isinf(capacity), 4 * flow, capacity)
        whether, share = self._random.random((2, self.plant.n_items))
        return order_action((whether < 0.5) * share * largest)
