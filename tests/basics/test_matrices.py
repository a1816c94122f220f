import numpy as np
import pytest
from scipy import sparse

from controllers import solve_exact
from mipc_gym import scenarios
from mipc_gym.basics.matrices import positive_part


def arrays(matrix):
    return matrix.data, matrix.indices, matrix.indptr


def test_the_positive_part_is_canonical_and_leaves_its_source_alone():
    unsorted_with_duplicates = [2.0, -1.0, -3.0, 0.0, 4.0, 1.0], [1, 0, 1, 0, 1, 1], [0, 3, 6]
    matrix = sparse.csr_array(unsorted_with_duplicates)
    part = positive_part(matrix)
    assert [array.tolist() for array in arrays(part)] == [[5.0], [1], [0, 0, 1]]
    assert tuple(array.tolist() for array in arrays(matrix)) == unsorted_with_duplicates
    assert not any(map(np.shares_memory, arrays(part), arrays(matrix)))


def test_solving_does_not_rewrite_the_coupling():
    """With SciPy 1.13 to 1.15, this plant once lost its negative link and cost 812."""
    plant = scenarios.paper(kappa=0.2).replace(shortage="lost_sales", shortage_cost=100)
    plan = solve_exact(plant, warm_start=False)
    assert (plan.cost, plan.status) == (pytest.approx(432.96, abs=0.01), "optimal")
