"""SIMD vectors of 64 bytes for use in kernels: 16 floats, or 64 one-byte costs.

numba vectorises only long loops, and a band of an alignment is short. LLVM splits these vectors to suit any
processor, and the order of the operations is fixed, so every machine gets the same numbers. Nothing here checks
bounds. This module imports numba, so it is itself imported late.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

#: The floats in a vector.
LANES = 16
#: The bytes in a vector.
BYTE_LANES = 64
_INDEX = ir.IntType(32)


class _Vector(types.Type):  # type: ignore[misc]
    """numba's type for a vector of float32 or of uint8."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")

    @property
    def machine_type(self) -> Any:
        if self.dtype == types.float32:
            return ir.VectorType(ir.FloatType(), LANES)
        return ir.VectorType(ir.IntType(8), BYTE_LANES)


register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.machine_type))


def _operation(define: Callable[..., Any]) -> Callable[..., Any]:
    """Make a function that kernels can call out of its definition.

    The definition takes the types of the arguments, and returns the signature and a function that writes the LLVM
    code.
    """
    compiled: Callable[..., Any] = intrinsic(define)
    return compiled


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Write the code for a pointer to the vector that starts at an index of an array."""
    array = signature.args[0]
    data = context.make_array(array)(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _Vector(array.dtype).machine_type.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    lanes = list(lanes)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


def _spread(context: Any, builder: Any, value: Any, kind: Any, vector: _Vector) -> Any:
    """Write the code that copies a number into every lane. A value that is a vector already stays as it is."""
    if isinstance(kind, _Vector):
        return value
    blank = ir.Constant(vector.machine_type, None)
    first = builder.insert_element(blank, context.cast(builder, value, kind, vector.dtype), _INDEX(0))
    return _shuffle(builder, first, blank, [0] * vector.machine_type.count)


@_operation
def load(_: Any, array: Any, at: Any) -> Any:
    """Read the vector that starts at index `at` of a contiguous array of float32 or uint8."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=1)

    return _Vector(array.dtype)(array, types.int64), write


@_operation
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    """Write a vector into a contiguous array, from index `at` on."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args), align=1)

    return types.void(array, types.int64, vector), write


@_operation
def shifted(_: Any, vector: Any) -> Any:
    """Move each float one lane up, and put a zero in the first lane."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _shuffle(builder, args[0], ir.Constant(vector.machine_type, None), [LANES, *range(LANES - 1)])

    return vector(vector), write


@_operation
def total(_: Any, vector: Any) -> Any:
    """Add up the floats of a vector."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        for half in (8, 4, 2, 1):
            low, high = (_shuffle(builder, value, value, range(start, start + half)) for start in (0, half))
            value = builder.fadd(low, high)
        return builder.extract_element(value, _INDEX(0))

    return types.float32(vector), write


@_operation
def cheaper(_: Any, costs: Any, others: Any, extra: Any) -> Any:
    """Give min(costs, others + extra) in each lane, where a sum stops at 255."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def call(name: str, *operands: Any) -> Any:
            kind = ir.FunctionType(costs.machine_type, [costs.machine_type] * 2)
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v64i8"), operands)

        return call("umin", args[0], call("uadd.sat", args[1], _spread(context, builder, args[2], extra, costs)))

    return costs(costs, others, extra), write


def _arithmetic(function: Callable[..., Any], instruction: str) -> None:
    """Let a vector of floats stand left of an operator, with a vector or a number on its right."""

    @type_callable(function)  # type: ignore[untyped-decorator]
    def result_type(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, _Vector) else None

    @lower_builtin(function, _Vector, types.Any)  # type: ignore[untyped-decorator]
    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = signature.args
        return getattr(builder, instruction)(args[0], _spread(context, builder, args[1], right, left))


_arithmetic(operator.add, "fadd")
_arithmetic(operator.mul, "fmul")
