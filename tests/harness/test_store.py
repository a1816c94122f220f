import json
import shutil
import subprocess
import time

import pandas as pd
import pytest

from mipc_gym import compare, load_results, scenarios
from tests.support import COMMAND, ROOT, cli_json

RUN = ["compare", "SingleItem", "--controllers", "shortest-path,random", "--episodes", "120"]


def costs(result):
    return [(score["name"], score["mean_cost"], score["margin"]) for score in result["controllers"]]


def wait_for_lines(file, count, process):
    while not file.exists() or file.read_bytes().count(b"\n") < count:
        assert process.poll() is None
        time.sleep(0.01)


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.slow
def test_a_killed_run_resumes_and_loses_nothing(tmp_path, jobs):
    file = tmp_path / "episodes.jsonl"
    with subprocess.Popen([*COMMAND, *RUN, "--out", tmp_path, "--jobs", jobs]) as process:
        wait_for_lines(file, 30, process)
        process.kill()
    finished = file.read_bytes()
    assert finished.count(b"\n") < 360
    assert "episodes are finished" in load_results(tmp_path)[0]["random"].error
    file.write_bytes(finished + b'{"case": 0, "controller": "ran')

    resumed = cli_json(*RUN, "--out", tmp_path)
    assert costs(resumed) == costs(
        compare("SingleItem", ["shortest-path", "random"], 120).to_dict()
    )
    assert file.read_bytes().startswith(finished)
    frame = pd.read_json(file, lines=True)
    assert len(frame) == len(frame.drop_duplicates(["controller", "seed"])) == 360
    assert frame.groupby("controller")["cost"].mean()["random"] == pytest.approx(
        costs(resumed)[1][1]
    )


def test_different_settings_are_refused(tmp_path):
    plant = scenarios.paper(horizon=3)
    same = {"scenario": plant, "controllers": ["s-S"], "episodes": 2, "out": tmp_path}
    table = compare(**same)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for change, message in [
        ({"seed": 1}, "seed was 0"),
        ({"episodes": 3}, "episodes was 2"),
        ({"controllers": ["random"]}, "controllers was"),
        ({"scenario": plant.replace(setup_cost=100.001)}, "data differ"),
        ({"lookahead": 2}, "options was"),
    ]:
        with pytest.raises(ValueError, match=message):
            compare(**same | change)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    assert load_results(tmp_path)[0].to_dict() == table.to_dict()
    assert "numba" in json.loads(before[tmp_path / "run.json"])["versions"]


def test_someone_elses_files_are_left_alone(tmp_path):
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(ValueError, match="another report"):
        compare("Paper", ["s-S"], out=tmp_path)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_damaged_line_and_a_later_format_are_named(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "promises" / "format-1", tmp_path / "run")
    stored = (folder / "episodes.jsonl").read_bytes()
    (folder / "episodes.jsonl").write_bytes(b"garbage\n" + stored)
    with pytest.raises(ValueError, match="line 1 is damaged"):
        load_results(folder)
    (folder / "run.json").write_text('{"format_version": 2, "settings": {}}')
    with pytest.raises(ValueError, match="newer mipc-gym"):
        load_results(folder)
