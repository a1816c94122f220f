"""Sixteen numbers that compiled code treats as one, in the processor's vector registers.

A function that never branches on its data, but chooses with ``where``, runs on lanes as it does on
numbers. So the one transition also plays sixteen futures at once, in little more than the time of
one. Without the compiler there is a single lane, which is a plain number.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.imputils import lower_cast
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, register_model

WIDTH = 1 if numba.config.DISABLE_JIT else 16
# Interpreted, a budget of simulation would take hours, so only this share of it is spent.
BUDGET_SHARE = 1e-3 if numba.config.DISABLE_JIT else 1.0
LANES = np.dtype([("lanes", np.float64, WIDTH)])
_CACHE_LINE = 64


def blank_lanes(*shape: int) -> Any:
    """Zeros, for a field of a record. No vector register's load straddles two cache lines."""
    size = math.prod(shape) * WIDTH
    memory = np.zeros(size + _CACHE_LINE // 8)
    numbers = memory[-memory.ctypes.data % _CACHE_LINE // 8 :][:size].reshape(*shape, WIDTH)
    return (numbers if numba.config.DISABLE_JIT else numbers.view(LANES))[..., 0]


def in_lanes(table: Any) -> Any:
    """A copy in which each ``WIDTH`` rows of ``table`` have become one."""
    lanes = blank_lanes(len(table) // WIDTH, *table.shape[1:])
    np.moveaxis(as_numbers(lanes), -1, 1)[:] = table.reshape(-1, WIDTH, *table.shape[1:])
    return lanes


def as_numbers(lanes: Any) -> Any:
    """A view with the lanes as its last axis."""
    return lanes[..., None].view(np.float64)


class _Lanes(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"{WIDTH}x{element}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number | types.Boolean) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


NUMBERS, FLAGS = _Lanes(types.float64), _Lanes(types.boolean)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        element = manager.lookup(kind.element).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


@lower_cast(types.Number, _Lanes)
@lower_cast(types.Boolean, _Lanes)
def _repeated(context: Any, builder: Any, source: Any, kind: _Lanes, value: Any) -> Any:
    blank, places = context.get_value_type(kind)(None), ir.VectorType(cgutils.int32_t, WIDTH)(None)
    value = context.cast(builder, value, source, kind.element)
    first = builder.insert_element(blank, value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, blank, places)


def define(function: Any, takes: tuple[Any, ...], gives: Any, emit: Callable[..., Any]) -> None:
    """Let ``function`` take these types. Among lanes, a plain number stands for all alike."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, given: Any, keywords: Any) -> Any:
            fits = len(given) == len(takes) and _has_lanes(given) == _has_lanes(takes)
            return gives(*takes) if fits else None

    # As a decorator, this asks for a ``__module__``, which older numpy's ufuncs lack.
    infer_global(function, types.Function(Template))
    lower_builtin(function, *takes)(lambda _, builder, __, values: emit(builder, *values))


def _has_lanes(kinds: tuple[Any, ...]) -> bool:
    return any(isinstance(kind, _Lanes) for kind in kinds)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(value.type, [value.type])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


_TWO = NUMBERS, NUMBERS
for _name, _method in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _operator in (_name, f"i{_name}"):
        define(getattr(operator, _operator), _TWO, NUMBERS, getattr(ir.IRBuilder, _method))
for _name, _method in {"and_": "and_", "iand": "and_", "or_": "or_", "ior": "or_"}.items():
    define(getattr(operator, _name), (FLAGS, FLAGS), FLAGS, getattr(ir.IRBuilder, _method))
for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    define(getattr(operator, _name), _TWO, FLAGS, lambda b, *v, s=_sign: b.fcmp_ordered(s, *v))
for _name in ("sqrt", "floor", "rint"):
    define(getattr(np, _name), (NUMBERS,), NUMBERS, _llvm(_name))
define(operator.neg, (NUMBERS,), NUMBERS, ir.IRBuilder.fneg)
