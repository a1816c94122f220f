import pickle

import gymnasium as gym
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mipc_gym import LotSizingEnv, compare, rollout, wrappers
from mipc_gym.wrappers import FlatWrapper, PolicyController

sb3 = pytest.importorskip("stable_baselines3")
# On a busy machine, threads that wait on each other slow small networks down many times over.
pytest.importorskip("torch").set_num_threads(1)

from stable_baselines3.common.env_checker import check_env  # noqa: E402
from stable_baselines3.common.evaluation import evaluate_policy  # noqa: E402
from stable_baselines3.common.monitor import Monitor  # noqa: E402
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize  # noqa: E402

SINGLE_ITEM = "mipc_gym/SingleItem-v0"


@pytest.fixture(autouse=True)
def logs_in_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SB3_LOGDIR", str(tmp_path))


def vec_env(scenario, copies=4, action="box", **options):
    return wrappers.SB3VecEnv(gym.make_vec(scenario, copies, **options), action)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("form", ["box", "discrete"])
def test_the_checker_has_no_complaint(plant, form):
    check_env(FlatWrapper(LotSizingEnv(plant), form))


@pytest.mark.parametrize("scenario", ["mipc_gym/Paper-v0", "mipc_gym/LeadTime-v0"])
def test_it_equals_sb3s_own_vec_env_across_resets(scenario):
    ours = vec_env(scenario, horizon=3)
    theirs = DummyVecEnv([lambda: FlatWrapper(Monitor(gym.make(scenario, horizon=3)))] * 4)
    ours.seed(5)
    theirs.seed(5)
    assert_array_equal(ours.reset(), theirs.reset())
    episodes = 0
    for actions in np.random.default_rng(0).uniform(-0.5, 1, (20, 4, *ours.action_space.shape)):
        *mine, my_infos = ours.step(actions)
        *others, their_infos = theirs.step(actions)
        for part, other in zip(mine, others, strict=True):
            assert_allclose(part, other, rtol=1e-6)
        for info, other in zip(my_infos, their_infos, strict=True):
            assert ("episode" in info) == ("episode" in other)
            if "episode" in info:
                episodes += 1
                assert_array_equal(info["terminal_observation"], other["terminal_observation"])
                assert info["TimeLimit.truncated"] == other["TimeLimit.truncated"]
                assert info["episode"]["l"] == other["episode"]["l"]
                assert info["episode"]["r"] == pytest.approx(other["episode"]["r"])
    assert episodes >= 24


def test_ppo_learns_and_enters_compare():
    envs = vec_env(SINGLE_ITEM, 64, lookahead=2)
    model = sb3.PPO("MlpPolicy", envs, 3e-3, n_steps=24, batch_size=256, n_epochs=4, seed=0)
    plant = envs.get_attr("plant")[0]

    def mean_cost():
        table = compare(SINGLE_ITEM, {"ppo": PolicyController(model, plant)}, episodes=5)
        return table["ppo"].mean_cost

    before = mean_cost()
    model.learn(6_000)
    assert mean_cost() < 0.7 * before


@pytest.mark.parametrize(
    ("algorithm", "form", "scenario"),
    [
        ("A2C", "box", "mipc_gym/LeadTime-v0"),
        ("A2C", "discrete", "mipc_gym/Shocks-v0"),
        ("DQN", "discrete", SINGLE_ITEM),
    ],
)
def test_a_saved_model_costs_the_same_as_a_controller(algorithm, form, scenario, tmp_path):
    kind, envs = getattr(sb3, algorithm), vec_env(scenario, 1, form, lookahead=4)
    kind("MlpPolicy", envs, seed=0).learn(40).save(tmp_path / "model")
    model = kind.load(tmp_path / "model")
    envs.seed(9)
    reward, _ = evaluate_policy(model, envs, n_eval_episodes=1)

    env = gym.make(scenario)
    controller = pickle.loads(pickle.dumps(PolicyController(model, env.unwrapped.plant)))
    assert rollout(env, controller, seed=9).cost == pytest.approx(-reward)


def test_a_model_of_another_plant_is_refused():
    model = sb3.A2C("MlpPolicy", vec_env(SINGLE_ITEM))
    plant = gym.make(SINGLE_ITEM).unwrapped.plant
    with pytest.raises(ValueError, match="the policy acts in"):
        PolicyController(model, gym.make("mipc_gym/Paper-v0").unwrapped.plant)
    with pytest.raises(ValueError, match="no flat observation"):
        PolicyController(model, plant.replace(w=np.ones((24, 5)), E=-np.ones((1, 5))))
    with pytest.raises(TypeError, match="read from a model"):
        PolicyController(model, plant, lookahead=3)


def test_sb3s_wrappers_and_rendering_work_on_top():
    envs = VecNormalize(vec_env(SINGLE_ITEM, 2, horizon=1, render_mode="rgb_array"))
    envs.reset()
    assert envs.step(np.zeros((2, 2)))[2].all()
    assert envs.render().shape == (960, 800, 3)


def test_what_it_cannot_do_is_explained():
    with pytest.raises(ValueError, match="no tuple action"):
        vec_env(SINGLE_ITEM, action="tuple")
    with pytest.raises(NotImplementedError, match="not separate objects"):
        vec_env(SINGLE_ITEM).set_attr("lookahead", 2)
    with pytest.raises(NotImplementedError, match="not separate objects"):
        vec_env(SINGLE_ITEM).env_method("reset")
