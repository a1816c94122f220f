"""The parts of a scenario file that name items: sparse matrices, resources and families."""

import inspect
from collections.abc import Callable, Collection
from typing import Any

from scipy import sparse

from mipc_gym.basics.arguments import floats, number, one_of, unknown, whole_number
from mipc_gym.basics.limits import check_size
from mipc_gym.plant import Family, Resource


def parameters(function: Callable[..., Any]) -> tuple[list[str], list[str]]:
    """All of its parameters, and those without a default."""
    known = inspect.signature(function).parameters
    return list(known), [name for name, p in known.items() if p.default is p.empty]


def check_keys(where: str, given: Any, known: Collection[str], required: Collection[str]) -> None:
    if not isinstance(given, dict):
        raise ValueError(f"{where} must be a table of keys")
    for key in given:
        if key not in known:
            raise ValueError(f"in {where}, {unknown('key', key, known)}")
    for key in required:
        if key not in given:
            raise ValueError(f"{where} needs {key}")


def _bill(given: Any, labels: tuple[str, ...]) -> Any:
    """A dense matrix, or entries [component, parent, quantity], if marked so or labelled."""
    if isinstance(given, dict):
        check_keys("bom", given, ["shape", "entries"], ["entries"])
        return sparse_matrix("bom", given["entries"], given.get("shape", [len(labels)] * 2), labels)
    rows = [row for row in given if isinstance(row, list)] if isinstance(given, list) else []
    labelled = any(isinstance(cell, str) for row in rows for cell in row)
    return sparse_matrix("bom", given, [len(labels)] * 2, labels) if labelled else given


def _resources(given: Any, labels: tuple[str, ...]) -> list[Resource]:
    """A time may be given by label, as in ``{ bread = 2 }``; the other items then take none."""
    for resource in _tables("resources", given, Resource):
        for key in ("unit_time", "setup_time"):
            if isinstance(times := resource.get(key), dict):
                for label in times:
                    one_of(f"item in {key}", label, labels)
                resource[key] = [times.get(label, 0) for label in labels]
    return [Resource(**resource) for resource in given]


def _families(given: Any, labels: tuple[str, ...]) -> list[Family]:
    return [Family(**family) for family in _tables("families", given, Family)]


PARTS = {"bom": _bill, "resources": _resources, "families": _families}


def _tables(name: str, given: Any, kind: type) -> list[dict[str, Any]]:
    if not isinstance(given, list):
        raise ValueError(f"write each of the {name} under [[plant.{name}]]")
    for table in given:
        check_keys(f"[[plant.{name}]]", table, *parameters(kind))
    return given


def sparse_matrix(name: str, entries: Any, shape: Any, labels: tuple[str, ...]) -> Any:
    """A matrix from entries [row, column, value], each index a number from 0 or an item's label."""
    if floats(f"the shape of {name}", shape).shape != (2,):
        raise ValueError(f"the shape of {name} must be [rows, columns]")
    for size in shape:
        check_size(1, whole_number(f"the shape of {name}", size, 1))
    if not isinstance(entries, list) or any(
        not isinstance(e, list) or len(e) != 3 for e in entries
    ):
        raise ValueError(f"each entry of {name} must be [row, column, value]")
    positions = {label: i for i, label in enumerate(labels)}

    def index(value: Any, size: int) -> int:
        if isinstance(value, str) and labels:
            return positions[one_of(f"item in {name}", value, positions)]
        if whole_number(f"an index in {name}", value) >= size:
            raise ValueError(
                f"index {value} in {name} is out of range; they run from 0 to {size - 1}"
            )
        return value

    matrix = sparse.dok_array(tuple(shape))
    for row, column, value in entries:
        matrix[index(row, shape[0]), index(column, shape[1])] += number(f"a value in {name}", value)
    return matrix.tocsr()
