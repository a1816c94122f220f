"""Runs tasks here, on this machine's cores, or on a Dask cluster. Records come in any order."""

import os
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor
from functools import cache
from typing import Any

from mipc_gym.harness.cluster import on_cluster
from mipc_gym.harness.shipment import Shipment
from mipc_gym.harness.tasks import Record, Runner, Task


def execute(
    runner: Runner, tasks: Iterator[Task], jobs: int, scheduler: str | None, at_once: bool
) -> Generator[Record, None, None]:
    """With ``at_once``, no finished record waits in a batch for others."""
    if scheduler is not None:
        yield from on_cluster(Shipment(runner), tasks, scheduler)
    elif jobs != 1:
        yield from _on_cores(Shipment(runner), tasks, jobs, 1 if at_once else "auto")
    else:
        yield from map(runner.run, tasks)


def _on_cores(run: Shipment, tasks: Iterator[Task], jobs: int, batch: Any) -> Iterator[Record]:
    from joblib import Parallel, delayed

    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=batch)
    try:
        with warnings.catch_warnings():
            # joblib replaces a worker whose memory has grown, which loses no task.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
            # Stopping early is no news to whoever stopped it.
            warnings.filterwarnings("ignore", ".*tasks (have been|which were)", UserWarning)
            yield from parallel(delayed(_run_for)(os.getpid(), run, task) for task in tasks)
    except BrokenExecutor as error:
        raise ChildProcessError("a worker process died; finished episodes are kept") from error


def _run_for(parent: int, run: Shipment, task: Task) -> Record:
    _exit_with(parent)
    return run(task)


@cache
def _exit_with(parent: int) -> None:
    """End this worker when ``parent`` is killed, which gives it no chance to do so."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
