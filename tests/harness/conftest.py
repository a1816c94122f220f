"""A real Dask scheduler and its workers, on loopback."""

import contextlib
import json
import subprocess
import sys
import time

import pytest
from distributed import Client


class Cluster:
    """Its processes run in a folder of their own, so they see none of a test's files."""

    def __init__(self, folder):
        self._folder, self._processes = folder, []

    def start(self, workers, threads=1):
        file = self._folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        while not file.exists() or not file.read_text().endswith("}"):
            assert self.scheduler.poll() is None
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]
        arguments = self.address, "--nthreads", str(threads), "--no-nanny"
        self.workers = [self._start("worker", *arguments) for _ in range(workers)]
        with Client(self.address) as client:
            client.wait_for_workers(workers, timeout=120)

    def close(self):
        for process in self._processes:
            process.kill()
            process.wait()

    def _start(self, role, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self._processes.append(
            subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=self._folder)
        )
        return self._processes[-1]


@pytest.fixture
def cluster(tmp_path_factory):
    """Not yet started."""
    with contextlib.closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def lasting_cluster(tmp_path_factory):
    """One worker that serves run after run."""
    with contextlib.closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        cluster.start(workers=1, threads=2)
        yield cluster
