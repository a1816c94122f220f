import pickle

import numpy as np
import pytest
from scipy import sparse

from mipc_gym import Family, Plant, Resource
from mipc_gym.harness.cases import make_cases
from tests.factories import awkward_factory

BASE = {
    "w": np.ones((2, 3)),
    "setup_cost": 1,
    "holding_cost": 1,
    "item_labels": ["bike", "wheel", "spoke"],
}


def fingerprint(plant):
    return make_cases(plant, {}, {})[0].describe()["fingerprint"]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            lambda: {"bom": [[0, 0, 1], [2, 0, 0], [0, 0, 0]] + np.eye(3, k=-1) * [0, 9, 0]},
            "'wheel' goes into 'bike'",
        ),
        (lambda: {"bom": np.diag([0, 1, 0])}, "cycle: 'wheel' goes into 'wheel'"),
        (
            lambda: {"bom": -sparse.eye_array(3, k=-1)},
            r"bom must not be negative, got -1 at index \(1, 0",
        ),
        (lambda: {"bom": np.zeros((2, 2))}, r"bom has shape \(2, 2\)"),
        (
            lambda: {"resources": [Resource("saw", 1, -2)]},
            "unit_time of resource 'saw' must not be neg",
        ),
        (lambda: {"resources": [Resource("saw", [1, 2, 3])]}, "one for each period"),
        (lambda: {"resources": [Resource("saw", 1, [1, 2])]}, "one for each item"),
        (
            lambda: {"resources": [Resource("saw", 1, overtime_cost=-1)]},
            "overtime_cost of resource 'saw'",
        ),
        (lambda: {"resources": [Resource("saw", 1)] * 2}, "two resources are named 'saw'"),
        (lambda: {"resources": [{"name": "saw"}]}, "must be a list of mipc_gym.Resource"),
        (
            lambda: {"families": [Family("f", ["weel"])]},
            "'weel', which is no item's label .did you mean 'wheel'",
        ),
        (lambda: {"families": [Family("f", [3])]}, "indices run from 0 to 2"),
        (lambda: {"families": [Family("f", [])]}, "at least one"),
        (
            lambda: {"families": [Family("f", [0], 1, {"saw": 1})]},
            "'saw', which is no resource's name",
        ),
        (
            lambda: {"families": [Family("f", [0], 1, {"saw": -1})]},
            "setup_time of family 'f' must be at least 0",
        ),
    ],
)
def test_a_fault_gets_one_clear_line(parts, message):
    with pytest.raises(ValueError, match=message) as error:
        Plant(**BASE, **parts())
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("bom", [None, [], np.zeros((3, 3))])
def test_empty_parts_are_none(bom):
    plant = Plant(**BASE, bom=bom, resources=[], families=[])
    assert plant.factory is None
    assert fingerprint(plant) == fingerprint(Plant(**BASE))


def test_labels_and_indices_name_the_same_family():
    plants = [
        Plant(**BASE, families=[Family("f", items, 5)])
        for items in ([2, 0], ["bike", "spoke"], [1])
    ]
    assert fingerprint(plants[0]) == fingerprint(plants[1]) != fingerprint(plants[2])


def test_every_part_survives_pickling_and_counts_in_the_fingerprint():
    plant = awkward_factory(6, 3, 4)
    assert fingerprint(pickle.loads(pickle.dumps(plant))) == fingerprint(plant)
    others = [
        plant.replace(bom=2 * plant.bom),
        plant.replace(families=[]),
        plant.replace(families=[], resources=[]),
    ]
    assert len({*map(fingerprint, [plant, *others])}) == 4
