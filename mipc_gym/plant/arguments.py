"""Turns the arguments of ``Plant`` into its attributes, or says what is wrong with them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from mipc_gym.basics.arguments import Floats, Integers, floats, one_of
from mipc_gym.basics.limits import MAX_PERIODS, check_size
from mipc_gym.plant.factory import build_factory, checked_parts
from mipc_gym.plant.model import SHORTAGE_MODES, Sizes
from mipc_gym.plant.parts import Family, Resource

Matrix = Any  # a NumPy array or a scipy.sparse one


def checked(**given: Any) -> dict[str, Any]:
    """Private copies of the arguments, each checked on its own. ``None`` stays ``None``."""
    shortage = one_of("shortage", given["shortage"], SHORTAGE_MODES)
    if shortage != "strict" and given["shortage_cost"] is None:
        raise ValueError(f"shortage_cost is required with shortage={shortage!r}")
    if shortage == "strict" and given["shortage_cost"] is not None:
        raise ValueError("shortage_cost needs shortage='lost_sales' or 'backlog', not 'strict'")

    for name in ("setup_cost", "holding_cost", "unit_cost", "min_order"):
        given[name] = floats(name, given[name])
    given["w"] = _disturbance(given["w"])
    given["x0"] = floats("x0", given["x0"], negative=shortage == "backlog")
    given["lead_time"] = _lead_time("lead_time", given["lead_time"])
    given["resources"] = checked_parts("resources", given["resources"], Resource)
    given["families"] = checked_parts("families", given["families"], Family)
    optional: dict[str, Any] = {
        "A": _matrix,
        "E": _matrix,
        "bom": _bill,
        "capacity": _capacity,
        "order_multiple": _multiple,
        "terminal_cost": floats,
        "shortage_cost": floats,
        "item_labels": _labels,
        "period_labels": _labels,
    }
    for name, check in optional.items():
        if given[name] is not None:
            given[name] = check(name, given[name])
    if given["noise"] is not None:
        _check_noise(given["noise"], given["w"])
    return given


def expanded(given: dict[str, Any]) -> dict[str, Any]:
    """The attributes: defaults filled in, shapes matched and scalars spread."""
    horizon, m = given["w"].shape
    n = m if given["E"] is None else given["E"].shape[0]
    check_size(horizon, max(n, m))
    identity = sparse.eye_array(n, format="csr")
    defaults = {
        "A": identity,
        "E": -identity,
        "capacity": np.array(np.inf),
        "shortage_cost": np.array(0.0),
        "order_multiple": np.array(0.0),
        "item_labels": tuple(map(str, range(n))),
        "period_labels": tuple(map(str, range(horizon))),
    }
    values = given | {name: value for name, value in defaults.items() if given[name] is None}

    for name, shape in (("A", (n, n)), ("E", (n, m)), ("bom", (n, n))):
        if values[name] is not None and values[name].shape != shape:
            raise ValueError(
                f"{name} has shape {values[name].shape}, but w of shape {(horizon, m)} "
                f"and {n} items need {shape}"
            )
    for name, count in (("item_labels", n), ("period_labels", horizon)):
        if len(values[name]) != count:
            raise ValueError(f"{name} has {len(values[name])} entries, expected {count}")
    for name in ("capacity", "setup_cost", "holding_cost", "unit_cost", "shortage_cost"):
        values[name] = _per_period(name, values[name], horizon, n)
    if values["terminal_cost"] is None:
        values["terminal_cost"] = values["holding_cost"][-1]
    for name in ("x0", "terminal_cost", "lead_time", "min_order", "order_multiple"):
        if values[name].shape not in ((), (n,)):
            raise ValueError(f"{name} has shape {values[name].shape}, expected a scalar or {(n,)}")
        values[name] = np.broadcast_to(values[name], n)
    check_size(int(values["lead_time"].max()), n)
    values |= {"horizon": horizon, "n_items": n, "factory": None}
    values["sizes"] = Sizes.of(values["min_order"], values["order_multiple"])
    if values["bom"] is not None or values["resources"] or values["families"]:
        bom = canonical_csr((n, n) if values["bom"] is None else values["bom"])
        parts = values["resources"], values["families"]
        values["factory"] = build_factory(bom, *parts, horizon, values["item_labels"])
    return values


def canonical_csr(matrix: Matrix) -> Matrix:
    csr = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    csr.sum_duplicates()
    csr.eliminate_zeros()
    return csr


def _disturbance(value: Any) -> Floats:
    w = floats("w", value, negative=True)
    if w.ndim not in (1, 2) or w.size == 0:
        raise ValueError(f"w has shape {w.shape}, expected (N, m) or (N,) with N and m at least 1")
    return w[:, None].copy() if w.ndim == 1 else w


def _matrix(name: str, value: Any) -> Matrix:
    if sparse.issparse(value):
        floats(name, sparse.coo_array(value).data, negative=True)
        matrix = canonical_csr(value)
    else:
        matrix = floats(name, value, negative=True)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(f"{name} must be a matrix, got shape {matrix.shape}")
    return matrix


def _bill(name: str, value: Any) -> Matrix:
    if isinstance(value, list | tuple) and not value:
        return None
    matrix = _matrix(name, value)
    entries = sparse.coo_array(matrix)
    if (entries.data < 0).any():
        first = entries.data.argmin()
        where = int(entries.row[first]), int(entries.col[first])
        raise ValueError(
            f"{name} must not be negative, got {entries.data[first]:g} at index {where}"
        )
    return matrix


def _capacity(name: str, value: Any) -> Floats:
    if isinstance(value, list | tuple):
        value = [np.inf if entry is None else entry for entry in value]
    return floats(name, value, infinite=True)


def _multiple(name: str, value: Any) -> Floats:
    if isinstance(value, list | tuple):
        value = [0 if entry is None else entry for entry in value]
    return floats(name, value)


def _lead_time(name: str, value: Any) -> Integers:
    lead = floats(name, value)
    if ((lead != np.round(lead)) | (lead > MAX_PERIODS)).any():
        raise ValueError(f"{name} must be whole periods, at most {MAX_PERIODS:,}, got {value}")
    return lead.astype(np.int64)


def _labels(name: str, value: Any) -> tuple[str, ...]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise ValueError(f"{name} must be a sequence of names, got {value!r}")
    return tuple(map(str, value))


def _check_noise(noise: Any, w: Floats) -> None:
    from mipc_gym.noise import Noise  # Only a noisy plant should load the compiler.

    if not isinstance(noise, Noise):
        raise ValueError(f"noise must be like mipc_gym.noise.Poisson(), or None; got {noise!r}")
    noise.check(w)


def _per_period(name: str, array: Floats, horizon: int, n: int) -> Floats:
    shapes = [(n,), (horizon, n), *([(horizon,)] if n == 1 else [])]
    if array.shape not in ((), *shapes):
        expected = " or ".join(map(str, dict.fromkeys(shapes)))
        raise ValueError(f"{name} has shape {array.shape}, expected a scalar or {expected}")
    return np.broadcast_to(array.reshape(-1, 1) if n == 1 else array, (horizon, n))
