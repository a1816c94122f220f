import os
import subprocess
import sys

import numba
import pytest

from mipc_gym.compiling.primitives import greater
from tests.support import cli, cli_json

RUNS = [
    ["compare", "Paper", "--set", "horizon=2"],
    ["compare", "Assembly", "--set", "horizon=2", "--set", "items=2"],
    ["compare", "NoisyNetwork", "--set", "horizon=2", "--set", "items=2", "--episodes", "1"],
    ["compare", "Shocks", "--set", "horizon=3", "--episodes", "1"],
    ["compare", "LeadTime", "--set", "horizon=4", "--episodes", "1"],
]


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run[1])
@pytest.mark.slow
def test_every_controller_runs_without_the_compiler(run):
    strict = {"NUMBA_DISABLE_JIT": "1", "PYTHONWARNINGS": "error::RuntimeWarning"}
    interpreted, compiled = cli_json(*run, env=os.environ | strict), cli_json(*run)
    for slow, fast in zip(interpreted["controllers"], compiled["controllers"], strict=True):
        assert slow["error"] is None
        simulates = slow["name"] == "coordinated" and "--episodes" in run  # It gets less work.
        within = 0.25 if simulates else 1e-6
        assert slow["mean_cost"] == pytest.approx(fast["mean_cost"], rel=within), slow["name"]


@pytest.mark.slow
def test_after_the_compile_command_no_run_compiles():
    assert cli("compile").returncode == 0
    for run in RUNS:
        assert "compiling" not in cli(*run).stderr


@pytest.mark.slow
def test_a_users_own_numba_code_compiles_as_ever_after_ours(tmp_path):
    script = """
import numba, numpy as np
from controllers import solve_lot_sizing
solve_lot_sizing([1, 2], 1, 1)
print(numba.njit(lambda n: max(np.zeros(n).sum(), 1.0))(3))
"""
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=cold) == b"1.0\n"


def test_python_and_compiled_code_may_both_call_a_function():
    assert greater(1.0, 2.0) == numba.njit(lambda: greater(1.0, 2.0))() == 2.0
