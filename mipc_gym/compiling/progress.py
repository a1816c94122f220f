"""Explains the pause of a first run, kernel by kernel, and lets others act on it."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_began: list[float] = []
_waiting: list[Callable[[], None]] = []


def announce(kernel: str, kept: bool) -> None:
    """Say that ``kernel`` is not in the cache, and whether it will be."""
    if not _began:
        _began.append(time.monotonic())
        later = "later runs use the cache" if kept else "set NUMBA_CACHE_DIR to keep them"
        _say(f"compiling kernels; {later}")
    _say(f"{time.monotonic() - _began[0]:3.0f} s  compiling {kernel}")
    while kept and _waiting:
        _waiting.pop()()


@contextlib.contextmanager
def on_a_cold_cache(action: Callable[[], None]) -> Iterator[None]:
    """Call ``action`` once, as soon as the block has to compile something."""
    _waiting.append(action)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _waiting.remove(action)


def _say(text: str) -> None:
    if sys.stderr is not None:
        print(f"mipc-gym: {text}", file=sys.stderr, flush=True)
