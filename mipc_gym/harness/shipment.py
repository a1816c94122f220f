"""Carries a run's plants and controllers to its workers."""

import threading
import uuid

import cloudpickle

from mipc_gym.harness.tasks import Record, Runner, Task


class Shipment:
    """A runner in a form that travels with every task, and is unpacked once in each worker."""

    _unpacked = threading.local()

    def __init__(self, runner: Runner) -> None:
        self._token = uuid.uuid4().hex
        try:
            self._pickled = cloudpickle.dumps(runner)
        except Exception as error:
            raise ValueError(f"a controller cannot be sent to workers: {error}") from error

    def __call__(self, task: Task) -> Record:
        here = Shipment._unpacked
        if getattr(here, "token", None) != self._token:
            here.runner, here.token = cloudpickle.loads(self._pickled), self._token
        return here.runner.run(task)
