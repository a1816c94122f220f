"""How kernels are compiled: by numba, without the GIL, and cached on disk.

A *kernel* may be called from Python. A *part* may not: it has no entry for Python to call.
"""

import sys
import time
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, at its first call."""
    return _compile(function, from_python=True, allocates=True)


def lean_kernel(function: Function) -> Function:
    """The same for a function that allocates nothing itself."""
    return _compile(function, from_python=True, allocates=False)


def part(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _compile(function, from_python=False, allocates=True)


def lean_part(function: Function) -> Function:
    """The same for a function that allocates nothing itself."""
    return _compile(function, from_python=False, allocates=False)


def inline(function: Function) -> Function:
    """A lean part that is so short, or so hot, that it is compiled into each of its callers."""
    return _compile(function, from_python=False, allocates=False, forceinline=True)


def merged(function: Function) -> Function:
    """A kernel whose source is merged into each compiled caller.

    LLVM optimises a function together with all that it calls, so each level of calls above a large
    kernel costs seconds of compiling. This removes a level.
    """
    return _compile(function, from_python=True, allocates=True, inline="always")


def bind(function: Function, *example: Any) -> Function:
    """Return the kernel's machine code for arguments typed like ``example``.

    This skips numba's dispatch, a microsecond a call. The caller must keep to those types.
    """
    if numba.config.DISABLE_JIT:
        return function
    dispatcher: Any = function
    return dispatcher.compile(tuple(numba.typeof(argument) for argument in example))


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile or load."""
    return time.perf_counter() - (_compiling.duration if _compiling.done else 0.0)


def _compile(function: Function, from_python: bool, allocates: bool, **options: Any) -> Function:
    settings = {
        "nogil": True,
        "error_model": "numpy",
        "forceinline": False,
        # The wrappers for Python and C take longer to compile than most bodies.
        "no_cpython_wrapper": not from_python,
        "no_cfunc_wrapper": True,
        # Counting references to a tuple of arrays takes longer than a short loop.
        "_nrt": allocates,
        **options,
    }
    try:
        return numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # Neither the install folder nor the user's cache folder is writable.
        return numba.njit(**settings)(function)


class _CompileNotice(event.Listener):
    """Explains the pause of a first run. Loading a kernel from the cache raises no event."""

    said = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith(("mipc_gym.", "controllers.")):
            self.said = True
            print("mipc-gym: compiling kernels; later runs use the cache", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


_compiling = event.TimingListener()
event.register("numba:compiler_lock", _compiling)
event.register("numba:compile", _CompileNotice())
