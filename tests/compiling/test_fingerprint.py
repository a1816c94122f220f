from typing import NamedTuple

import numba
import numpy as np
import pytest

from mipc_gym.compiling import fingerprint
from mipc_gym.compiling.records import record

SOURCE = """
import numpy as np
from mipc_gym.compiling.jit import compiled, inline
RATE, TABLE, UNUSED = 2.0, np.array([1.0, 3.0]), 7

@inline
def inner(x):
    return RATE * x + TABLE[0]  # a remark

@compiled
def outer(x):
    return inner(x) - 5.0
"""


def of(source):
    exec(source, names := {"__name__": "example"})
    return fingerprint.of_sources(names["outer"])


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("2.0", "2.5", True),
        ("3.0", "4.0", True),
        ("5.0", "6.0", True),
        ("x + T", "x - T", True),
        ("@inline", "@compiled", True),
        (", 7", ", 8", False),
        ("a remark", "another\n", False),
    ],
)
def test_it_changes_with_what_the_machine_code_depends_on(old, new, matters):
    assert (of(SOURCE) != of(SOURCE.replace(old, new))) == matters


def test_the_order_of_a_records_fields_matters():
    def setting(*names):
        pair = record(NamedTuple("Pair", [(name, np.ndarray) for name in names]))
        return fingerprint.of_setting([numba.typeof(pair(np.ones(1), np.ones(1)))], "processor")

    assert setting("a", "b") == setting("a", "b") != setting("b", "a")
