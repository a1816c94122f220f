"""Runs tasks here, on this machine's cores, or on a Dask cluster. Records come in any order."""

import contextlib
import itertools
import logging
import math
import os
import threading
import time
import uuid
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from functools import cache
from typing import Any

from mipc_gym.basics.errors import import_extra
from mipc_gym.harness.tasks import Record, Runner, Shipment, Task

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30


def execute(
    runner: Runner, tasks: Iterator[Task], jobs: int, scheduler: str | None, at_once: bool
) -> Generator[Record, None, None]:
    """With ``at_once``, no finished record waits in a batch for others."""
    if scheduler is not None:
        yield from _on_cluster(Shipment(runner), tasks, scheduler)
    elif jobs != 1:
        yield from _on_cores(Shipment(runner), tasks, jobs, 1 if at_once else "auto")
    else:
        yield from map(runner.run, tasks)


def _on_cores(run: Shipment, tasks: Iterator[Task], jobs: int, batch: Any) -> Iterator[Record]:
    from joblib import Parallel, delayed

    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=batch)
    try:
        with warnings.catch_warnings():  # Stopping early is no news to whoever stopped it.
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


def _on_cluster(run: Shipment, tasks: Iterator[Task], address: str) -> Iterator[Record]:
    distributed = import_extra("distributed", "dask")
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # It logs what we raise.
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from error

    with client, client.as_current():
        try:
            yield from _keep_busy(distributed, client, run, tasks)
        except distributed.KilledWorker as error:
            raise ChildProcessError("an episode killed every worker that tried it") from error
        except (CancelledError, distributed.comm.CommClosedError) as error:
            raise ConnectionError(f"lost the Dask scheduler at {address}") from error


def _keep_busy(
    distributed: Any, client: Any, run: Shipment, tasks: Iterator[Task]
) -> Iterator[Record]:
    """Keep a few tasks in hand for each worker thread, so that memory does not grow with them."""
    running: set[Any] = set()
    threads, counted, idle_since = 0, -math.inf, time.monotonic()
    while True:
        if client.status != "running":
            raise CancelledError
        if (now := time.monotonic()) > counted + 1:
            threads, counted = sum(client.nthreads().values()), now
        if threads:
            idle_since = now
        elif now > idle_since + _WORKER_SECONDS:
            raise ConnectionError(f"the Dask cluster has had no worker for {_WORKER_SECONDS} s")

        for task in itertools.islice(tasks, max(4 * threads + 1 - len(running), 0)):
            running.add(client.submit(run, task, key=f"episode-{uuid.uuid4().hex}"))
        if not running:
            return
        with contextlib.suppress(TimeoutError):
            done, running = distributed.wait(running, timeout=1, return_when="FIRST_COMPLETED")
            yield from client.gather(list(done))
