from typing import NamedTuple

import numpy as np

from mipc_gym.compiling.jit import compiled
from mipc_gym.compiling.lanes import WIDTH, as_numbers, blank_lanes, in_lanes
from mipc_gym.compiling.primitives import greater, lesser, some, where
from mipc_gym.compiling.records import record


@record
class Columns(NamedTuple):
    given: np.ndarray
    found: np.ndarray


@compiled
def mixture(columns):
    total, seen = 0.0, False
    for row in range(len(columns.given)):
        a, b = columns.given[row, 0], columns.given[row, 1]
        total += where((a < b) | (a >= 2), np.sqrt(greater(a, 0.0)), -b / 3) * lesser(b, 1.0)
        columns.found[row, 0] = np.floor(a) - np.rint(b) + where((a > 0.0) & (b <= 0.0), 1.0, a)
        seen |= a == 7.0
    columns.found[0, 1] = total
    return some(seen)


def test_each_lane_gets_what_a_plain_number_would():
    table = np.random.default_rng(0).normal(0, 2, (WIDTH, 5, 2))
    table[-1, 3, 0] = 7
    lanes = Columns(in_lanes(table)[0], blank_lanes(5, 2))
    assert mixture(lanes)
    for lane in range(WIDTH):
        plain = Columns(table[lane], np.zeros((5, 2)))
        assert mixture(plain) == (lane == WIDTH - 1)
        assert np.array_equal(as_numbers(lanes.found)[..., lane], plain.found)
