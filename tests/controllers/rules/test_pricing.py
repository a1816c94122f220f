import numpy as np

from controllers.mrp.pricing import prohibitive_price
from controllers.problem import Problem
from tests.factories import awkward_factory
from tests.support import awkward_plant


def test_the_price_is_the_problems():
    for seed in range(14):
        for generate in (awkward_plant, awkward_factory):
            problem = Problem.of(generate(seed, 4, 5))
            price = prohibitive_price(problem.model, problem.demand, problem.carrying_cost)
            np.testing.assert_allclose(price, problem.prohibitive_price, rtol=1e-12)
