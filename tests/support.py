"""What the tests share: independent references, seeded plants, and the shared data."""

import contextlib
import itertools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from controllers import solve_exact
from mipc_gym import InfeasibleError, LotSizingVectorEnv, Plant

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
COMMAND = [str(Path(sys.executable).with_name("mipc-gym"))]
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared data are absent")


def cli(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def cli_json(*arguments, **options):
    result = cli(*arguments, "--json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def order(*u):
    return {"y": (np.array(u) > 0).astype(np.int8), "u": np.array(u, dtype=float)}


def shared_networks(size):
    """Each case's record, with its plant under "plant"."""
    file = SHARED / "cases" / f"networks_{size}.json"
    cases = json.loads(file.read_text()) if file.exists() else []
    for case in cases:
        rows, columns, values = zip(*case["coupling"], strict=True)
        n = len(case["capacity"])
        A = sparse.eye_array(n) + sparse.coo_array((values, (rows, columns)), shape=(n, n))
        names = ("w", "capacity", "unit_cost", "holding_cost", "setup_cost")
        case["plant"] = Plant(A=A, **{name: case[name] for name in names})
    return cases


def awkward_plant(seed, items, horizon):
    """A plant with a random choice of everything that a plant may have."""
    random = np.random.default_rng(seed)
    shape = (horizon, items)

    def cost(high):
        choices = (0, high, random.uniform(0, high, items), random.uniform(0, high, shape))
        return choices[random.choice(4, p=[0.1, 0.2, 0.4, 0.3])]

    A = random.uniform(-1, 1, (items, items)) * random.choice([0.05, 0.2, 0.5])
    np.fill_diagonal(A, random.choice([1, 1, 1, 0.8, 1.05], items))
    capacity = [None, 3, random.uniform(2, 5, items), random.choice([0, 3, 4, 4, 6], shape)]
    shortage = str(random.choice(["strict", "strict", "backlog", "lost_sales"]))
    lead_time = random.choice([0, 1, 2], items) * (random.random() < 0.3)
    return Plant(
        w=random.choice([0, 1, 1.5, random.random(), -0.4], shape, p=[0.15, 0.3, 0.2, 0.3, 0.05]),
        A=sparse.csr_array(A) if seed % 2 else A,
        capacity=capacity[random.integers(4)],
        setup_cost=cost(30),
        holding_cost=cost(4),
        unit_cost=cost(3),
        x0=random.choice([0, 0, 1.3], items) + 2.5 * lead_time,
        shortage=shortage,
        shortage_cost=None if shortage == "strict" else cost(25),
        lead_time=lead_time,
    )


def feasible_plant(seed, items, horizon):
    """The first awkward plant from this seed on that has a plan."""
    for attempt in range(100):
        plant = awkward_plant(seed + 1000 * attempt, items, horizon)
        with contextlib.suppress(InfeasibleError):
            solve_exact(plant.replace(setup_cost=0), warm_start=False)
            return plant
    raise AssertionError(f"no feasible plant from seed {seed}")


def cost_by_hand(plant, y, u):
    """The cost of a plan, written from the model's equations. Infinite after a stock-out."""
    A, x, total = plant.sparse_A.toarray(), plant.x0.copy(), 0.0
    placed = y * np.clip(u, 0, plant.capacity)
    for k in range(plant.horizon):
        total += plant.setup_cost[k] @ y[k] + plant.unit_cost[k] @ placed[k]
        total += plant.holding_cost[k] @ np.maximum(x, 0)
        arrived = [
            placed[k - lead, i] if k >= lead else 0 for i, lead in enumerate(plant.lead_time)
        ]
        x = A @ x + plant.E @ plant.w[k] + arrived
        if plant.shortage == "strict" and x.min() < -1e-8 * np.abs(plant.w).max():
            return np.inf
        total += plant.shortage_cost[k] @ np.maximum(-x, 0)
        if plant.shortage != "backlog":
            x = np.maximum(x, 0)
    return total + plant.terminal_cost @ np.maximum(x, 0)


def optimum_by_enumeration(plant, end_empty=False):
    """The least cost over all set-ups, and all choices of where sales are lost, by one LP each."""
    horizon, n = plant.demand.shape
    cells = horizon * n
    step = np.eye(cells) - np.kron(np.eye(horizon, k=-1), plant.sparse_A.toarray())
    arrive = np.zeros((cells, cells))
    for k, i in np.ndindex(horizon, n):
        if k >= plant.lead_time[i]:
            arrive[k * n + i, (k - plant.lead_time[i]) * n + i] = 1
    matrix = np.hstack([-arrive, step, -step if plant.shortage == "backlog" else -np.eye(cells)])
    balance = -plant.demand.ravel()
    balance[:n] += plant.sparse_A @ plant.x0
    carrying = np.vstack([plant.holding_cost[1:], plant.terminal_cost])
    costs = np.concatenate([plant.unit_cost, carrying, plant.shortage_cost]).ravel()

    patterns = np.array(list(itertools.product([False, True], repeat=cells)))
    if plant.shortage == "lost_sales":
        limits = [(np.where(loses, 0, np.inf), np.where(loses, np.inf, 0)) for loses in patterns]
    else:
        limits = [
            (np.full(cells, np.inf), np.full(cells, np.inf if plant.shortage == "backlog" else 0))
        ]
    best = np.inf
    for y, (stock, short) in itertools.product(patterns, limits):
        fixed = plant.setup_cost.ravel() @ y
        upper = np.concatenate([np.where(y, plant.capacity.ravel(), 0), stock, short])
        if end_empty:
            upper[2 * cells - n : 2 * cells] = 0
            upper[-n:] = 0 if plant.shortage == "backlog" else upper[-n:]
        if fixed < best:
            bounds = np.column_stack([np.zeros(3 * cells), upper])
            result = linprog(costs, A_eq=matrix, b_eq=balance, bounds=bounds)
            best = min(best, fixed + result.fun) if result.status == 0 else best
    return best + plant.holding_cost[0] @ np.maximum(plant.x0, 0)


def percent_above(plant, controller, rival, episodes):
    """On the same episodes, for controllers that act on a batch."""
    totals = []
    for each in (controller, rival):
        envs = LotSizingVectorEnv(plant, episodes, lookahead=min(plant.horizon, 48))
        obs, total = envs.reset(seed=0)[0], 0.0
        for _ in range(plant.horizon):
            obs, reward, *_ = envs.step(each.act(obs))
            total -= reward.sum()
        totals.append(total)
    return 100 * (totals[0] / totals[1] - 1)
