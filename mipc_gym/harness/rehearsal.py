"""Shares the compiling of a first run with a second core.

While the run takes its controllers from the first on, another process plays an episode of each from
the last on, and throws it away. So it compiles just what the run will need, and the run finds that
in the cache.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from typing import Any

from mipc_gym.compiling.progress import on_a_cold_cache
from mipc_gym.harness.tasks import Runner, Task

_PLAY = (
    "import sys; sys.path[:] = sys.argv[1:]; from mipc_gym.harness.rehearsal import play; play()"
)


@contextlib.contextmanager
def rehearsed(runner: Runner) -> Iterator[None]:
    """Users' own controllers are left out, since an extra episode of theirs could do anything."""
    ours: dict[str, Any] = {
        name: entrant
        for name, entrant in runner.entrants.items()
        if getattr(entrant, "__module__", "").startswith("controllers.") and callable(entrant)
    }

    def start() -> None:
        from joblib import cpu_count

        with contextlib.suppress(Exception):  # Without it, the run only takes longer.
            if ours and cpu_count() > 1:
                script = pickle.dumps(Runner(runner.cases[:1], ours, runner.first_seed))
                pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                command = [sys.executable, "-c", _PLAY, *sys.path]
                other = ending.enter_context(
                    subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, **pipes)  # type: ignore[call-overload]
                )
                ending.callback(other.kill)
                other.stdin.write(script)

    with contextlib.ExitStack() as ending, on_a_cold_cache(start):
        yield


def play() -> None:
    """The other process. It ends with the run's, which closes its input."""
    runner = pickle.load(sys.stdin.buffer)
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
    for name in reversed(runner.entrants):
        runner.run(Task(0, name, runner.first_seed))
