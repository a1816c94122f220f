"""Operations for compiled inner loops, where Python's meaning of the usual one costs too much."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from mipc_gym.compiling.lanes import FLAGS, NUMBERS, define

# An index of this type is not checked for counting from the end.
unsigned: Any = np.uint64


def lesser(a: float, b: float) -> float:
    """One machine instruction, where ``min`` takes several to pass NaN on."""
    return a if a < b else b


def greater(a: float, b: float) -> float:
    return a if a > b else b


def where(condition: bool, yes: float, no: float) -> float:
    """A choice without a branch, which each of several lanes makes for itself."""
    return yes if condition else no


def some(condition: bool) -> bool:
    """Whether it holds in any lane."""
    return condition


def _chooser(sign: str) -> Any:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _any_bit(builder: Any, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(getattr(flags.type, "count", 1)))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


for _number, _flag in ((types.float64, types.boolean), (NUMBERS, FLAGS)):
    define(lesser, (_number, _number), _number, _chooser("<"))
    define(greater, (_number, _number), _number, _chooser(">"))
    define(where, (_flag, _number, _number), _number, ir.IRBuilder.select)
    define(some, (_flag,), types.boolean, _any_bit)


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
