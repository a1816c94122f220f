"""Operations for compiled inner loops, where Python's meaning of the usual one costs too much."""

from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from mipc_gym.compiling.jit import inline

# An index of this type is not checked for counting from the end.
unsigned: Any = np.uint64


@inline
def lesser(a: float, b: float) -> float:
    """One machine instruction, where ``min`` takes several to pass NaN on."""
    return a if a < b else b


@inline
def greater(a: float, b: float) -> float:
    return a if a > b else b


def _copy_slowly(source: Any, target: Any) -> None:
    target.flat[:] = source.ravel()[: target.size]


@intrinsic
def _memcpy(typing_context: Any, source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        start, end = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        cgutils.raw_memcpy(builder, end.data, start.data, end.nitems, end.itemsize)

    contiguous = source.layout == target.layout == "C" and source.dtype == target.dtype
    return (types.void(source, target), generate) if contiguous else None


# copy_from(source, target) fills the contiguous target from the start of the source.
copy_from: Any = _copy_slowly if numba.config.DISABLE_JIT else _memcpy
