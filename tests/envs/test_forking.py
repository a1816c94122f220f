import copy
import pickle
from dataclasses import dataclass

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from scipy import stats

from mipc_gym import LotSizingEnv, noise, scenarios

SERIES = 10 + 5 * np.sin(np.arange(180)).reshape(60, 3) + np.random.default_rng(0).random((60, 3))


@dataclass(frozen=True)
class Dice(noise.Independent):
    def sampler(self, w):
        return lambda keys: noise.Draw(
            np.array([np.random.default_rng(int(key)).integers(1, 7, w.shape) for key in keys])
        )


NOISES = [
    noise.Poisson(),
    noise.NegativeBinomial(3),
    noise.Normal(cv=0.3),
    noise.Autocorrelated(),
    noise.Shocks(probability=0.3, cv=0.1),
    noise.Replay(SERIES, season=2),
    noise.Foreseen(noise.Autocorrelated()),
    noise.Foreseen(noise.Replay(SERIES)),
    Dice(),
]
ACTION = {"y": np.ones(3), "u": np.full(3, 9.0)}


def played(scatter, periods, seed=0):
    env = LotSizingEnv(scenarios.lead_time(12).replace(noise=scatter), lookahead=3)
    obs, _ = env.reset(seed=seed)
    for _ in range(periods):
        obs = env.step(ACTION)[0]
    return env, obs


def observed(env, obs):
    """What the environment would show in the state of ``obs``, with its own future."""
    forecast = np.empty_like(obs["forecast"])
    env._kernels[0](env._futures.arrays, 0, obs["k"], forecast)
    return forecast


@pytest.mark.parametrize("scatter", NOISES, ids=lambda each: repr(each)[:24])
@pytest.mark.parametrize("k", [0, 4])
def test_a_fork_keeps_what_was_seen_and_nothing_else(scatter, k):
    env, obs = played(scatter, k)
    truth, seen = env.hindsight().w, k + 3 * isinstance(scatter, noise.Foreseen)
    fork = env.fork(seed=0)  # The episode's own seed must not give its future away.
    np.testing.assert_array_equal(fork.hindsight().w[:seen], truth[:seen])
    np.testing.assert_allclose(observed(fork, obs), obs["forecast"], rtol=1e-12)
    assert (fork.hindsight().w[seen:] != truth[seen:]).mean() > 0.5
    assert (fork.hindsight().w != env.fork(seed=1).hindsight().w).any()

    fork.step(ACTION)
    again = pickle.loads(pickle.dumps(fork)).fork(seed=5)
    np.testing.assert_allclose(again.hindsight().w[: seen + 1], fork.hindsight().w[: seen + 1])
    assert data_equivalence(env.step(ACTION), played(scatter, k)[0].step(ACTION), exact=True)


@pytest.mark.parametrize("scatter", [*NOISES, None], ids=lambda each: repr(each)[:24])
def test_a_batch_of_forks_steps_like_each_of_them(scatter):
    env, _ = played(scatter, 4)
    many, third = env.fork(seed=7, copies=4), env.fork(seed=9)
    for _ in range(8):
        obs, reward, over, *_ = many.step({key: np.tile(v, (4, 1)) for key, v in ACTION.items()})
        own, *outcome = third.step(ACTION)
        assert (reward[2], over[2]) == tuple(outcome[:2])
        assert all(np.array_equal(obs[key][2], own[key]) for key in own)
    assert over.all()


@pytest.mark.parametrize("scatter", NOISES[3:5], ids=["autocorrelated", "shocks"])
def test_a_forks_future_has_the_law_of_the_true_one_given_the_past(scatter):
    """The true demand ranks uniformly among the forks', whose mean is the forecast."""
    ranks, errors = [], []
    for seed in range(300):
        env, obs = played(scatter, 5, seed)
        drawn = env.fork(seed=1000 * seed, copies=39)._futures.realised[:, 5:8]
        ranks += (drawn[:, 0] < env.hindsight().w[5]).sum(axis=0).tolist()
        errors.append((drawn.mean(axis=0) - obs["forecast"]) * np.sign(obs["forecast"] - 10))
    assert stats.chisquare(np.bincount(np.array(ranks) // 5)).pvalue > 0.001
    assert abs(np.mean(errors)) < 0.1


def test_a_factory_fork_shares_no_state_with_its_parent():
    env = gym.make("mipc_gym/Warehouse-v0").unwrapped
    env.reset(seed=0)
    untouched, action = copy.deepcopy(env), {"y": np.ones(4), "u": np.full(4, 7.0)}
    env.fork().step(action)
    assert data_equivalence(env.step(action), untouched.step(action), exact=True)


def test_without_a_seed_forks_differ_but_repeat_with_the_episode():
    first, again = (
        [env.fork().hindsight().w for _ in range(2)]
        for env, _ in (played(NOISES[0], 1), played(NOISES[0], 1))
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(*first)


def test_what_cannot_be_forked_says_why():
    class Mine(noise.Noise):
        def sampler(self, w):
            return noise.Poisson().sampler(w)

    with pytest.raises(NotImplementedError, match=r"Mine.*Independent.*branching"):
        played(Mine(), 1)[0].fork()
    with pytest.raises(gym.error.ResetNeeded):
        LotSizingEnv(scenarios.paper()).fork()
    with pytest.raises(ValueError, match="copies"):
        played(None, 0)[0].fork(copies=0)
