"""The decorators that compile a function with numba, without the GIL, at its first use.

Python and compiled code may both call such a function. One that Python calls is a *kernel*: it
gets machine code, which is kept on disk.
"""

import functools
import importlib
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from mipc_gym.compiling.dispatch import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """For a function that makes no arrays. It counts no references, which saves most of a call."""
    return _compile(function, allocates=False, inline=False)


def allocating(function: Function) -> Function:
    """For a function that makes arrays."""
    return _compile(function, allocates=True, inline=False)


def inline(function: Function) -> Function:
    """Like ``compiled``, for a function so short or so hot that each caller should have a copy."""
    return _compile(function, allocates=False, inline=True)


def bind(function: Function, *example: Any) -> Function:
    """Return the kernel's machine code for arguments typed like ``example``.

    This skips numba's dispatch, a microsecond a call. The caller must keep to those types.
    """
    kernel: Any = function
    if not isinstance(kernel, Kernel):
        return function
    return kernel.compile(tuple(numba.typeof(argument) for argument in example))


class Bound:
    """A kernel that is bound at its first call, and again after pickling."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name, self._code = (function.__module__, function.__name__), None

    def __call__(self, *arguments: Any) -> Any:
        if self._code is None:
            module, name = self._name
            self._code = bind(getattr(importlib.import_module(module), name), *arguments)
        return self._code(*arguments)  # type: ignore[misc]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_code": None}


def _compile(function: Callable[..., Any], allocates: bool, inline: bool) -> Any:
    if not numba.config.DISABLE_JIT:
        return Kernel(function, allocates, inline)

    @functools.wraps(function)
    def interpreted(*arguments: Any) -> Any:
        # Machine code overflows and divides by zero in silence, and the kernels rely on that.
        with np.errstate(all="ignore"):
            return function(*arguments)

    return interpreted
