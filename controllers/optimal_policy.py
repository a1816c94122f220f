"""The optimal policy for one item under independent noise, by stochastic dynamic programming.

With z the stock plus the orders on their way, w = z + u, L the lead time and D the demand,

    G(k, w) = E[ stock cost of period k + L at w − D(k) − … − D(k + L) ] + E[ V(k+1, w − D(k)) ]
    V(k, z) = min( G(k, z),  f + min over 0 < u ≤ C of p·u + G(k, z + u) )

on the lattice that holds every stock the episode can reach.
"""

import math
from functools import reduce

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.signal import convolve

from controllers.exact import ExactMPC, solve_exact
from controllers.mpc import order_action
from controllers.observations import check_observation
from controllers.problem import Problem
from controllers.uncertainty.lattice import check_states, demand_lattice, total_reach
from mipc_gym.basics.arguments import Floats, whole_number
from mipc_gym.basics.attributes import fixed
from mipc_gym.envs.spaces import Action, Observation
from mipc_gym.noise.base import Foreseen
from mipc_gym.noise.counts import Counts
from mipc_gym.noise.normal import Normal
from mipc_gym.plant import Plant, checked_plant


class OptimalPolicy:
    """No controller has a lower expected cost on a plant of one item.

    It is exact for Poisson and negative binomial noise, and where demand is known. Normal demand is
    rounded to a sixteenth of its deviation, or finer. A plant that needs a larger state than the
    stock is refused: noise with a memory, decay, or a lead time without backlog.

    Attributes:
        expected_cost: The mean cost of an episode; ``None`` where each episode is foreseen.
    """

    plant: Plant = fixed()

    def __init__(self, plant: Plant) -> None:
        self.plant = checked_plant(plant)
        if plant.n_items != 1:
            raise ValueError(f"OptimalPolicy needs a plant of one item, not {plant.n_items}")
        if plant.noise is not None and (plant.resources or plant.families):
            raise ValueError("OptimalPolicy cannot honour resources or families under noise")
        self.expected_cost: float | None = None
        self._certain = None
        if plant.noise is None or isinstance(plant.noise, Foreseen) or not _scatters(plant):
            self._certain = ExactMPC(plant)
            if plant.noise is None:
                self.expected_cost = solve_exact(plant).cost
            return
        _check_state_is_stock(plant)
        self._step, demands = demand_lattice(plant)
        self._solve(demands)

    def reset(self) -> None:
        if self._certain is not None:
            self._certain.reset()

    def act(self, obs: Observation) -> Action:
        if self._certain is not None:
            return self._certain.act(obs)
        check_observation(self.plant, obs)
        position = obs["x"][0] + (obs["pipeline"].sum() if "pipeline" in obs else 0)
        return order_action(np.array([self.order(int(obs["k"]), float(position))]))

    def order(self, k: int, position: float) -> float:
        """The best order in period k, given the stock plus the orders on their way."""
        if whole_number("k", k) >= len(self._after_order):
            return 0.0
        plant, values = self.plant, self._after_order[k]
        lowest, capacity = self._stock[0], plant.capacity[k, 0]
        first = max(math.floor((position - lowest) / self._step + 1e-9) + 1, 0)
        count = int(min(capacity / self._step + 2, len(values)))
        amounts = np.minimum(self._stock[first : first + count] - position, capacity)
        costs = np.interp(position + amounts, self._stock, values) + plant.unit_cost[k, 0] * amounts
        waiting = np.interp(position, self._stock, values) if position >= lowest else np.inf
        if amounts.size == 0 or plant.setup_cost[k, 0] + costs.min() >= waiting:
            return 0.0
        return float(amounts[costs.argmin()])

    def _solve(self, demands: list[Floats]) -> None:
        plant, step, lead = self.plant, self._step, int(self.plant.lead_time[0])
        x0, backlog = float(plant.x0[0]), plant.shortage == "backlog"
        reach = total_reach(demands)
        below = reach + math.ceil(max(-x0, 0) / step) if backlog else 0
        above = reach + math.ceil(max(x0, 0) / step)
        check_states((below + above) * plant.horizon)
        self._stock = stock = step * np.arange(-below, above + 1)
        carrying = Problem.of(plant).carrying_cost[:, 0]

        def stock_cost(k: int, demand: Floats) -> Floats:
            closing = stock[0] + step * np.arange(1 - len(demand), len(stock))
            cost = np.maximum(carrying[k] * closing, -plant.shortage_cost[k, 0] * closing)
            return convolve(cost, demand, mode="valid")

        value = np.zeros(len(stock))
        self._after_order: list[Floats] = []
        for k in range(plant.horizon - lead - 1, -1, -1):
            ruin = plant.model.stockout_charge * (plant.horizon - k)
            outside = np.full(len(demands[k]) - 1, ruin if plant.shortage == "strict" else value[0])
            after = convolve(np.concatenate([outside, value]), demands[k], mode="valid")
            after += stock_cost(k + lead, reduce(convolve, demands[k : k + lead + 1]))
            self._after_order.insert(0, after)

            priced = plant.unit_cost[k, 0] * stock
            window = int(min(plant.capacity[k, 0] / step + 1e-9, len(stock))) + 1
            least = minimum_filter1d(after + priced, window, mode="nearest", origin=-(window // 2))
            value = np.minimum(after, plant.setup_cost[k, 0] + least - priced)

        for k in range(min(lead, plant.horizon)):  # No order reaches these periods.
            value = value + stock_cost(k, reduce(convolve, demands[: k + 1]))
        opening = plant.holding_cost[0, 0] * max(x0, 0)
        self.expected_cost = float(np.interp(x0, stock, value) + opening)


def _scatters(plant: Plant) -> bool:
    return not isinstance(plant.noise, Normal) or bool(plant.noise.parameters(plant.w)[1].any())


def _check_state_is_stock(plant: Plant) -> None:
    if not isinstance(plant.noise, Counts | Normal):
        need = f"Poisson, negative binomial or normal noise, not {plant.noise!r}"
    elif plant.sparse_A[0, 0] != 1:
        need = "stock that does not decay"
    elif plant.w.shape[1] != 1 or (plant.demand != plant.w).any():
        need = "w to be plain demand, with the default E"
    elif plant.lead_time[0] > 0 and plant.shortage != "backlog":
        need = "shortage='backlog' under a lead time"
    else:
        return
    raise ValueError(f"OptimalPolicy needs {need}")
