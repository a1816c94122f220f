import numpy as np
import pytest
from scipy import stats

from mipc_gym import Plant, noise, seasonal_demand
from mipc_gym.noise.draws import derive

KEYS = derive(np.arange(40_000, dtype=np.uint64), 0)
W = np.array([[0.5, 0.0], [3.0, 40.0], [10.0, 2500.0], [7.0, 7.0]])
KINDS = [
    noise.Poisson(),
    noise.NegativeBinomial(3),
    noise.Normal(std=0.5),
    noise.Normal(cv=[1.0, 0.1]),
    noise.Autocorrelated(cv=0.3, correlation=0.8),
    noise.Shocks(probability=0.2, size=4, cv=0.1),
    noise.Foreseen(noise.Poisson()),
]


@pytest.mark.parametrize("kind", KINDS, ids=repr)
def test_demand_is_never_negative_and_w_is_its_mean(kind):
    realised = kind.sampler(W)(KEYS).realised
    assert realised.min() >= 0
    error = 4.5 * realised.std(axis=0) / np.sqrt(len(KEYS))
    assert (np.abs(realised.mean(axis=0) - W) <= error).all()


@pytest.mark.parametrize("kind", KINDS, ids=repr)
def test_an_episode_depends_on_its_key_alone(kind):
    sample = kind.sampler(W)
    np.testing.assert_array_equal(sample(KEYS[:9]).realised[7], sample(KEYS[7:8]).realised[0])


@pytest.mark.parametrize("mean", [0.3, 4.0, 37.5, 1e6])
@pytest.mark.parametrize("kind", [noise.Poisson(), noise.NegativeBinomial(2.5)], ids=repr)
def test_counts_follow_scipys_law(kind, mean):
    counts = kind.sampler(np.array([[mean]]))(KEYS).realised.ravel()
    law = stats.poisson(mean) if kind == noise.Poisson() else stats.nbinom(mean / 1.5, 0.4)
    points = law.ppf([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
    assert (counts[:, None] <= points).mean(axis=0) == pytest.approx(law.cdf(points), abs=0.008)


@pytest.mark.parametrize("kind", KINDS[4:6], ids=repr)
@pytest.mark.parametrize("ahead", [0, 2])
def test_the_forecast_is_the_conditional_mean(kind, ahead):
    draw = kind.sampler(np.ones((8, 1)))(KEYS)
    forecast = 1 + draw.persistence**ahead * draw.drift[:, 5, 0]
    fit = stats.linregress(forecast, draw.realised[:, 5 + ahead, 0])
    assert fit.slope == pytest.approx(1, abs=4.5 * fit.stderr)
    assert fit.stderr < 0.05


def test_a_replayed_forecast_sees_only_the_past():
    series, w = np.random.default_rng(0).uniform(5, 15, 20), np.ones((12, 1))
    altered = np.where(np.arange(20) >= 13, 99, series)  # From the episode's period 5 on.
    first, second = (noise.Replay(s, season=4) for s in (series, altered))
    one, other = first.sampler(w)(KEYS[:1]), second.sampler(w)(KEYS[:1])
    np.testing.assert_array_equal(one.realised[0, :, 0], series[8:])
    np.testing.assert_array_equal(one.expected, other.expected)
    np.testing.assert_array_equal(one.drift[:, :6], other.drift[:, :6])
    assert one.drift[0, 6] != other.drift[0, 6]
    assert first.rehearsal() == second.rehearsal()


def test_a_replay_forecasts_a_pure_season_exactly():
    draw = noise.Replay(np.tile([1, 5, 3], 12), season=3).sampler(np.ones((7, 1)))(KEYS[:50])
    np.testing.assert_allclose(draw.expected, draw.realised)
    assert set(draw.realised[:, 0, 0]) == {1, 5, 3}


def test_seasons_and_trend():
    demand = seasonal_demand(4, [10, 10], amplitude=[0.5, 0], season=4, trend=[0, -0.5])
    np.testing.assert_allclose(demand.T, [[10, 15, 10, 5], [10, 5, 0, 0]])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (noise.Normal, "one of std and cv"),
        (lambda: noise.Normal(std=[1, 2, 3]), "std has shape"),
        (lambda: noise.NegativeBinomial(1), "dispersion"),
        (lambda: noise.Autocorrelated(correlation=1), "correlation"),
        (lambda: noise.Shocks(duration=0), "duration"),
        (lambda: noise.Replay(np.ones(9)), "series has shape"),
    ],
)
def test_bad_parameters_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        Plant(w=[1, 1], setup_cost=1, holding_cost=1, noise=make())
