"""Solvers and environments beside their peers, through the public API with validation on."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import gymnasium as gym
import numpy as np
from stockpyl.wagner_whitin import wagner_whitin

from benchmarks.measuring import in_fresh_process, seconds, side_by_side
from benchmarks.peers import plain_dynamic_program, plain_milp
from benchmarks.publishing import table
from controllers import ShortestPathMPC, solve_lot_sizing
from mipc_gym import Plant
from mipc_gym.basics.text import duration


def run():
    rows = [*against_highs(), *against_stockpyl(), *against_the_plain_program()]
    rows += [*threads(), *single_steps(), *vector_steps(), *sparse_steps()]
    return table(["Work", "Ours", "Peer", "Its time", "Ratio"], rows)


def row(work, ours, peer, theirs):
    ratio = theirs / ours
    shown = f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.2f}×"
    return [work, duration(ours), peer, duration(theirs), shown]


def item(horizon, seed=0):
    random = np.random.default_rng(seed)
    return random.uniform(0.5, 1.5, horizon), random.uniform(90, 110, horizon)


def timed_plan(demand, setup_cost, capacity):
    """The mean time of a solve, and its cost."""
    repeats = max(20_000 // len(demand), 1) if len(demand) < 100 or capacity is None else 1

    def solve():
        for _ in range(repeats):
            plan = solve_lot_sizing(demand, setup_cost, 1, capacity=capacity)
        return plan

    return side_by_side(solve, rounds=30)[0] / repeats, solve().cost


def agree(ours, theirs, within=1e-9):
    if not math.isclose(ours, theirs, rel_tol=within):
        raise AssertionError(f"the costs differ: ours is {ours}, the peer's {theirs}")


def against_highs():
    pairs = []
    for seed in range(5):
        demand, setup_cost = item(52, seed)
        ours, cost = timed_plan(demand, setup_cost, 3)
        plant = Plant(w=demand, setup_cost=setup_cost, holding_cost=1, capacity=3)
        theirs, their_cost, *_ = plain_milp(plant, 60)
        agree(cost, their_cost, within=1e-4)  # HiGHS's default gap
        pairs.append((theirs / ours, ours, theirs))
    _, ours, theirs = sorted(pairs)[2]
    yield row("One item, N = 52, C = 3 (median of 5)", ours, "HiGHS, plain MILP", theirs)


def against_stockpyl():
    demand, setup_cost = item(365)
    ours, cost = timed_plan(demand, setup_cost, None)
    arguments = 365, 1, setup_cost.tolist(), demand.tolist()
    agree(cost, wagner_whitin(*arguments)[1])
    (theirs,) = side_by_side(lambda: wagner_whitin(*arguments), rounds=3)
    yield row("One item, N = 365, no capacity", ours, "stockpyl", theirs)


def against_the_plain_program():
    plain_dynamic_program(*item(5), 1.0, 3.0)
    for horizon in (365, 2000):
        problem = item(horizon)
        ours, cost = timed_plan(*problem, 3)
        times = [
            seconds(lambda: agree(cost, plain_dynamic_program(*problem, 1.0, 3.0)))  # noqa: B023
            for _ in range(5 if horizon < 1000 else 1)
        ]
        setup = "from benchmarks.speed import item, solve_lot_sizing"
        peak = in_fresh_process(setup, f"solve_lot_sizing(*item({horizon}), 1, capacity=3)")[1]
        work = f"One item, N = {horizon:,}, C = 3 ({peak:.0f} MB at peak)"
        yield row(work, ours, "the unpruned program", min(times))


def threads():
    env = gym.make("mipc_gym/Network-v0", items=1000, horizon=52)
    obs, _ = env.reset(seed=0)
    one, two = (ShortestPathMPC(env.unwrapped.plant, threads=count) for count in (1, 2))
    other = ShortestPathMPC(env.unwrapped.plant, threads=1)

    def two_at_once():
        with ThreadPoolExecutor(1) as pool:
            pool.submit(other.act, obs)
            one.act(obs)

    functions = lambda: one.act(obs), lambda: two.act(obs), two_at_once
    theirs, ours, both = side_by_side(*functions, rounds=300)
    work = "A `shortest-path` decision, 1,000 items, N = 52, two threads"
    yield row(work, ours, "one thread", theirs)
    yield row("What the cores allow: two unrelated decisions at once", both, "in turn", 2 * theirs)


def stepper(env, steps, action=None):
    """A function that takes ``steps`` steps, resets included. Actions are sampled beforehand."""
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [action or env.action_space.sample() for _ in range(min(steps, 64))]
    actions = (actions * steps)[:steps]

    def step_vector():
        for action in actions:
            env.step(action)

    def step_single():
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()

    return step_vector if isinstance(env, gym.vector.VectorEnv) else step_single


def generous(*shape):
    """An action that keeps a strict episode running to its end."""
    return {"y": np.ones(shape, np.int8), "u": np.full(shape, 2.0)}


def step_rows(steps, peer, peer_env, cases):
    functions = [stepper(env, steps, action) for _, env, action in cases]
    theirs, *ours = side_by_side(stepper(peer_env, steps), *functions, rounds=200)
    for (work, _, _), own in zip(cases, ours, strict=True):
        yield row(work, own / steps, peer, theirs / steps)


def single_steps():
    cases = [
        ("A step of `Paper-v0`, whole episodes", gym.make("mipc_gym/Paper-v0"), generous(2)),
        ("The same, random actions", gym.make("mipc_gym/Paper-v0"), None),
    ]
    yield from step_rows(600, "CartPole-v1", gym.make("CartPole-v1"), cases)
    with warnings.catch_warnings(action="ignore"):
        rival = gym.make("gym_invmgmt:GymInvMgmt/MultiEchelon-v0")
        cases = [("A step of `Network-v0`", gym.make("mipc_gym/Network-v0"), generous(10))]
        yield from step_rows(120, "gym-invmgmt", rival, cases)


def vector_steps():
    def make(name):
        return gym.make_vec(name, 1024, vectorization_mode="vector_entry_point")

    cases = [
        (
            "A step of 1,024 `Paper-v0`, whole episodes",
            make("mipc_gym/Paper-v0"),
            generous(1024, 2),
        ),
        ("The same, random actions", make("mipc_gym/Paper-v0"), None),
        ("A step of 1,024 `SingleItem-v0` (noisy)", make("mipc_gym/SingleItem-v0"), None),
    ]
    yield from step_rows(175, "CartPole's own vector", make("CartPole-v1"), cases)


def sparse_steps():
    small, large = side_by_side(
        *(
            stepper(
                gym.make("mipc_gym/Network-v0", items=n), 96, generous(n) | {"u": np.full(n, 3.0)}
            )
            for n in (1000, 10_000)
        ),
        rounds=60,
    )
    times = (
        duration(large / 96),
        "1,000 items",
        duration(small / 96),
        f"{large / small:.1f}× as long",
    )
    yield ["A step at 10,000 sparse items", *times]
