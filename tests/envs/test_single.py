import copy
import pickle
import subprocess
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

from controllers import FullBatch, LotForLot, solve_exact
from mipc_gym import InfeasibleError, LotSizingEnv, Plant, noise, rollout, scenarios
from mipc_gym.scenarios.registration import SCENARIOS
from tests.support import awkward_plant, cost_by_hand, order

# Stock and demand have no upper limit, and orders are in the plant's own units.
ALLOWED_WARNINGS = ("is infinity", "is -infinity", "symmetric and normalized")


def started(**arguments):
    env = LotSizingEnv(Plant(**{"setup_cost": 100, "holding_cost": 1} | arguments))
    env.reset(seed=0)
    return env


@pytest.mark.parametrize("name", SCENARIOS)
def test_gymnasium_checker(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check_env(gym.make(f"mipc_gym/{name}").unwrapped, skip_render_check=name != "Paper-v0")
    messages = [str(warning.message) for warning in caught]
    assert [m for m in messages if not any(part in m for part in ALLOWED_WARNINGS)] == []


@pytest.mark.parametrize("seed", range(60))
def test_rewards_follow_the_equations(seed):
    plant, random = awkward_plant(seed, 3, 6), np.random.default_rng(seed)
    y, u = 1 * (random.random((6, 3)) < 0.8), random.uniform(-0.5, 8, (6, 3))
    env, cost, over = LotSizingEnv(plant), 0.0, False
    obs, _ = env.reset()
    while not over:
        obs, reward, over, truncated, info = env.step({"y": y[obs["k"]], "u": u[obs["k"]]})
        assert obs in env.observation_space
        assert not truncated
        assert info["item_cost"].sum() == pytest.approx(-reward)
        cost -= reward
    failed = plant.shortage == "strict" and info["stockout"]
    assert cost_by_hand(plant, y, u) == (np.inf if failed else pytest.approx(cost))


def test_a_setup_is_paid_without_an_order_and_orders_are_clipped():
    env = started(w=[0, 0, 0], capacity=3)
    assert env.step({"y": [1], "u": [-1e-12]})[1] == -100
    assert env.step({"y": [0], "u": [2]})[4]["order"] == 0
    assert env.step({"y": [1], "u": [np.inf]})[4]["order"] == 3


def test_the_pipeline_and_forecast():
    plant = Plant(w=[[1, 1], [2, 2], [3, 3]], setup_cost=0, holding_cost=0, x0=9, lead_time=[1, 2])
    env = LotSizingEnv(plant, lookahead=3)
    env.reset()
    obs = env.step(order(5, 7))[0]
    assert obs["pipeline"].tolist() == [[5, 0], [0, 7]]
    assert obs["forecast"].tolist() == [[2, 2], [3, 3], [0, 0]]
    assert env.step(order(0, 0))[0]["x"].tolist() == [11, 6]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ({"y": [1], "u": [np.nan]}, "u.* must be finite"),
        ({"y": [0], "u": [np.nan]}, "u.* must be finite"),
        ({"y": [1], "u": [np.inf]}, "u.* must be finite"),
        ({"y": [0.5], "u": [1]}, "y.* must be 0 or 1"),
        ({"y": [1], "u": [1, 2]}, r"u.* has shape \(2,\), expected \(1,\)"),
        ({"u": [1]}, "must be a dict"),
        (np.ones(2), "must be a dict"),
    ],
)
def test_a_bad_action_changes_nothing(action, message):
    env, twin = (started(w=[1, 1], x0=1, lead_time=1) for _ in range(2))
    with pytest.raises(ValueError, match=message):
        env.step(action)
    assert data_equivalence(env.step(order(1)), twin.step(order(1)), exact=True)


def test_stepping_needs_a_running_episode():
    env = started(w=[1])
    env.step(order(1))
    with pytest.raises(gym.error.ResetNeeded):
        env.step(order(1))


@pytest.mark.parametrize("scale", [1e-4, 1, 1e8])
def test_dust_is_no_stockout_but_a_float32_rounding_is(scale):
    obs, _, over, *_ = started(w=[scale, scale]).step(order(scale * (1 - 1e-12)))
    assert (obs["x"][0], over) == (0, False)
    assert started(w=[scale, scale]).step(order(scale * (1 - 3e-8)))[2]


class StopsAt:
    def __init__(self, controller, period):
        self.controller, self.period = controller, period

    def act(self, obs):
        action = self.controller.act(obs)
        return action if obs["k"] < self.period else {"y": 0 * action["y"], "u": action["u"]}


@pytest.mark.parametrize("seed", range(40))
def test_a_stockout_costs_more_than_any_finished_episode_and_less_if_later(seed):
    plant = awkward_plant(seed, 2, 6).replace(shortage="strict", shortage_cost=None)
    env = LotSizingEnv(plant)
    rules = LotForLot(plant), FullBatch(plant)
    episodes = [rollout(env, StopsAt(rule, k)) for rule in rules for k in range(7)]
    finished = [e.cost for e in episodes if not e.stockouts]
    try:
        finished.append(solve_exact(plant).cost)
    except InfeasibleError:
        assert not finished
    failed = sorted((len(e.u), -e.cost) for e in episodes if e.stockouts)
    assert failed == sorted(failed, key=lambda failure: failure[1])
    assert all(-cost > max(finished, default=0) for _, cost in failed)


def test_the_charge_is_finite_on_an_exploding_plant():
    assert np.isfinite(started(w=np.ones(3000), A=[[2.0]]).step(order(0))[1])


def test_callers_share_no_buffer_with_the_environment():
    env, twin = (LotSizingEnv(scenarios.lead_time()) for _ in range(2))
    kept = [env.reset(seed=1)]
    twin.reset(seed=1)
    for _ in range(3):
        for part in (kept[-1][0], kept[-1][-1]):
            for value in part.values():
                if isinstance(value, np.ndarray):
                    value.fill(99)
        action = order(5, 6, 7)
        kept.append(env.step(action))
        action["u"].fill(99)
        assert data_equivalence(kept[-1], twin.step(order(5, 6, 7)), exact=True)
    assert (kept[1][0]["x"] == 99).all()


def test_a_seed_fixes_the_episode_whatever_the_actions():
    first, second = (LotSizingEnv(scenarios.single_item()) for _ in range(2))
    demands = []
    for seed in (0, None, 1):
        for env in (first, second):
            env.reset(seed=seed)
        for _ in range(5):
            first.step(order(0))
            second.step(order(40))
        np.testing.assert_array_equal(first.hindsight().w, second.hindsight().w)
        demands.append(first.hindsight().w.tobytes())
    assert len(set(demands)) == 3


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_goes_on_alike(clone):
    env = started(w=[5, 5, 5], shortage="backlog", shortage_cost=2, noise=noise.Poisson())
    env.step(order(3))
    twin = clone(env)
    assert data_equivalence(twin.step(order(1)), env.step(order(1)), exact=True)
    assert data_equivalence(twin.reset(), env.reset(), exact=True)


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
def test_a_misspelt_option_is_named(make):
    with pytest.raises(TypeError, match="kapa"):
        make("mipc_gym/Paper-v0", kapa=0.2)


def test_stepping_imports_no_solver_plotting_or_table_library():
    script = """
import sys, gymnasium, mipc_gym
env = gymnasium.make("mipc_gym/NoisyNetwork-v0")
env.reset(seed=0)
env.step(env.action_space.sample())
print(*{"controllers", "pulp", "highspy", "matplotlib", "rich", "pandas"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []
