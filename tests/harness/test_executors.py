"""Against a real Dask scheduler and workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from distributed import Client

from mipc_gym import compare
from tests.support import cli

RUN = {"scenario": "SingleItem", "controllers": ["shortest-path", "random"], "episodes": 30}


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and process, and the two workers' processes."""
    file, processes = tmp_path / "scheduler.json", []

    def start(role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments]
        shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen([*command, *shared], stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        while not file.exists() or not file.read_text().endswith("}"):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny")
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def killing(process):
    return lambda done, total: process.kill() if done == total // 3 else None


def test_losing_a_worker_changes_no_cost_and_losing_the_scheduler_is_an_error(cluster):
    address, scheduler, worker, _ = cluster
    remote, local = compare(**RUN, scheduler=address, progress=killing(worker)), compare(**RUN)
    assert worker.poll() is not None
    for name in RUN["controllers"]:
        np.testing.assert_array_equal(remote[name].episode_costs, local[name].episode_costs)
    with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
        compare(**RUN, scheduler=address, progress=killing(scheduler))


def test_a_scheduler_that_is_not_there():
    with socket.socket() as reserved:  # Bound but not listening, so it refuses.
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        result = cli("compare", "--scheduler", address)
    assert (result.returncode, result.stderr) == (
        2,
        f"error: no Dask scheduler answers at {address}\n",
    )


def test_a_worker_process_that_dies_is_an_error():
    with pytest.raises(ChildProcessError, match="worker process died"):
        compare("Paper", [lambda plant: os._exit(1)], jobs=2)
