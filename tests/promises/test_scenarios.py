"""A released scenario never changes: a change is a new version beside it."""

from mipc_gym import evaluation_seeds
from tests.promises import episodes
from tests.promises.recordings import assert_same_steps, each


@each("steps")
def test_a_scenario_gives_the_same_steps_in_every_form(release, name, recorded):
    assert episodes.fingerprint(name) == recorded["fingerprint"]
    assert evaluation_seeds(name) == range(*recorded["evaluation_seeds"])
    for form, steps in recorded["forms"].items():
        assert_same_steps(episodes.of_form(name, form), steps)
