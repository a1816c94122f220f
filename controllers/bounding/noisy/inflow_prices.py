"""The prices that stand in for stock coupling under noise.

They are those of ``bounding.hinges``: an item pays for its inflow and for hinges of it, and its
suppliers are rewarded at the same rates. Prices depend on the period alone, so the payments never
exceed the rewards in any episode. The knots follow the quantiles of the suppliers' stocks.

Stock has no upper limit, and backlog no lower one. One more hinge on each side, at the ends of the
tables, therefore sets a *far price* ν. An item can always trade inflow at that price, so a unit of
stock beyond its table lowers its cost by at most

    gain(k) = |A|ᵀ ν(k),   with the sides exchanged along negative links.

The bound is finite if trading without limit never pays: ν(k) ≥ gain(k + 1) − the stock cost.
"""

import numpy as np
from scipy import sparse

from controllers.bounding.ascent import Ascent
from controllers.bounding.links import Links
from controllers.bounding.noisy.records import DIRECTIONS, LOW, QUANTILES, Response
from controllers.optimal.blocks import carrying_cost
from mipc_gym.basics.arguments import Floats
from mipc_gym.plant import Plant

# The first prices and the first steps, in units of an item's marginal cost.
_FIRST = np.array([0.6] + [0.02] * len(QUANTILES))
_STEPS = np.array([0.06] + [0.03] * len(QUANTILES))
_KNOT_PACE = 0.05
# (1 + hinges, 2) the slope of each term beyond all knots, outwards on either side
_OUTWARDS = np.vstack([[-1, 1], np.maximum(DIRECTIONS[:, None] * [-1, 1], 0)])


def inflow_links(plant: Plant) -> Links:
    """Growth, or a retention below zero, counts as an item's inflow from itself."""
    retention = sparse.diags_array(plant.sparse_A.diagonal().clip(0, 1))
    return Links(sparse.csr_array(plant.sparse_A - retention))


class InflowPrices:
    """Tables are (n, T, ·). ``boxed`` items could order any amount to sell as inflow."""

    def __init__(self, plant: Plant, worth: Floats, lot: Floats, boxed: np.ndarray) -> None:
        self._links, self._whole = inflow_links(plant), Links(plant.sparse_A)
        self._coupled = bool(self._links.coupling.nnz)
        self._scale = worth[:, None, None] * np.ones((plant.horizon, 1))
        self._ascent = Ascent(self._scale * _FIRST * self._coupled, agility=0.15, recency=10)
        self._knots = lot[:, None, None] * np.tile(QUANTILES, (plant.horizon, 1))

        self._stock_cost = np.stack([plant.shortage_cost.T, carrying_cost(plant).T], axis=-1)
        self._kept = np.array([plant.shortage == "backlog", True])
        self._least_far = np.full_like(self._stock_cost, -np.inf)
        self._least_far[boxed, :, LOW] = -plant.unit_cost.min(axis=0)[boxed, None]

    def terms(self, final: bool = False) -> dict[str, Floats]:
        prices = self._ascent.mean if final else self._ascent.prices
        reward = np.empty_like(prices)
        reward[..., 0] = self._links.coupling.T @ prices[..., 0]
        reward[..., 1:] = self._links.rewards(prices[..., 1:])
        far_price, far_gain = self._far_prices(prices)
        return {
            "inflow_price": prices,
            "inflow_knots": self._links.inflows(self._knots),
            "reward": reward,
            "stock_knots": self._knots,
            "far_price": far_price,
            "far_gain": far_gain,
        }

    def climb(self, terms: dict[str, Floats], response: Response, pace: float) -> None:
        if not self._coupled:
            return
        gradient = response.inflow + self._far_gradient(terms, response) @ _OUTWARDS.T
        gradient[..., 0] -= self._links.coupling @ response.stock[..., 0]
        gradient[..., 1:] -= self._links.offered(response.stock[..., 1:])
        self._ascent.climb(gradient, pace * _STEPS * self._scale)
        surcharge = self._ascent.prices[..., 1:]
        np.maximum(surcharge, 0, out=surcharge)
        self._knots += _KNOT_PACE * np.sqrt(pace) * (response.quantiles - self._knots)

    def _far_prices(self, prices: Floats) -> tuple[Floats, Floats]:
        price = np.maximum(prices @ _OUTWARDS, self._least_far)
        gain = np.zeros_like(price)
        if not self._coupled:
            return np.full_like(price, np.inf), gain
        later = gain[:, -1].copy()
        for k in range(price.shape[1] - 1, 0, -1):
            price[:, k] = np.maximum(price[:, k], later - self._stock_cost[:, k])
            gain[:, k] = later = self._whole.rewards(price[:, k]) * self._kept
        return price, gain

    def _far_gradient(self, terms: dict[str, Floats], response: Response) -> Floats:
        """By the far prices, where the hinges set them. Elsewhere it passes to the next period."""
        price, gradient = terms["far_price"], np.zeros_like(response.far_inflow)
        free = price == terms["inflow_price"] @ _OUTWARDS
        raised = ~free & (price > self._least_far)
        for k in range(1, price.shape[1]):
            stock = response.far_stock[:, k] - gradient[:, k - 1] * raised[:, k - 1]
            gradient[:, k] = response.far_inflow[:, k] - self._whole.offered(stock * self._kept)
        return gradient * free
