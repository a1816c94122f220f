import importlib.util
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_an_example_runs_and_reports_a_cost(script, tmp_path):
    trains = script.name.startswith("train")
    if trains and importlib.util.find_spec("stable_baselines3") is None:
        pytest.skip("needs the sb3 extra")
    command = [sys.executable, script, *["--seconds", "3"] * trains]
    assert "cost" in subprocess.check_output(command, cwd=tmp_path, text=True)
