"""Runs tasks on a Dask cluster."""

import asyncio
import itertools
import logging
import math
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any

from mipc_gym.basics.errors import import_extra
from mipc_gym.harness.shipment import Shipment
from mipc_gym.harness.tasks import Record, Task

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 30


def on_cluster(run: Shipment, tasks: Iterator[Task], address: str) -> Iterator[Record]:
    distributed = import_extra("distributed", "dask")
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # It logs what we raise.
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from error

    with client, client.as_current():
        try:
            yield from _keep_busy(client, run, tasks)
        except distributed.KilledWorker as error:
            raise ChildProcessError("an episode killed every worker that tried it") from error
        except (CancelledError, distributed.comm.CommClosedError) as error:
            raise ConnectionError(f"lost the Dask scheduler at {address}") from error


def _keep_busy(client: Any, run: Shipment, tasks: Iterator[Task]) -> Iterator[Record]:
    """Keep a few tasks in hand for each worker thread, so that memory does not grow with them."""
    running: set[Future[Record]] = set()
    threads, counted, idle_since = 0, -math.inf, time.monotonic()
    try:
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
                running.add(_start(client, run, task))
            if not running:
                return
            done, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
            for future in sorted(done, key=_failed):  # Records first, so that an error loses none.
                yield future.result()
    finally:
        for future in running:
            future.cancel()


def _start(client: Any, run: Shipment, task: Task) -> Future[Record]:
    """A future that is done only when the record is here.

    Dask's own is done when a worker has the record. If that worker then dies, fetching it waits
    for another without limit. So the fetching runs in the client's loop, and never blocks ours.
    """
    remote = client.submit(run, task, key=f"episode-{uuid.uuid4().hex}")

    async def fetch() -> Record:
        return await client.gather(remote, asynchronous=True)

    return asyncio.run_coroutine_threadsafe(fetch(), client.loop.asyncio_loop)


def _failed(future: Future[Record]) -> bool:
    return future.cancelled() or future.exception() is not None
