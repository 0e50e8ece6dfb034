"""Pieces of LLVM code that the vector loops share.

numba's vectorizer will not keep sums in registers, and is slow to compile. LLVM maps these vectors
to whatever the processor has.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from reorder.kernels.panels import PANEL, UNITS

INT32, INDEX = ir.IntType(32), ir.IntType(64)
FLOATS, INT32S = ir.VectorType(ir.FloatType(), PANEL), ir.VectorType(INT32, PANEL)
UNIT_FLOATS = ir.VectorType(ir.FloatType(), UNITS)


class Matrix(NamedTuple):
    """An array inside `vector_loop`. Its rows may lie apart, but a row's numbers may not."""

    builder: Any
    data: Any
    height: Any
    width: Any  # its second dimension, if it has one
    stride: Any  # in bytes
    dtype: Any  # numba's

    def row(self, index: Any) -> Any:
        """The address of a row or, in one dimension, of a number. Bytes count in fours."""
        kind = INT32.as_pointer() if self.dtype == numba.uint8 else self.data.type
        start = self.builder.bitcast(self.data, cgutils.voidptr_t)
        address = self.builder.gep(start, [self.builder.mul(index, self.stride)])
        return self.builder.bitcast(address, kind)

    def item(self, index: Any) -> Any:
        """A number of an array of one dimension."""
        return self.builder.load(self.row(index))


def vector_loop(emit: Callable[..., None]) -> Any:
    """Make `emit(builder, *matrices)` a function that a kernel can call with a tuple of arrays.

    Its code is emitted once for each set of element types, however many calls a kernel has.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kinds, values = signature.args[0], list[Any]()
        for kind, value in zip(kinds, cgutils.unpack_tuple(builder, arguments[0]), strict=True):
            array = context.make_array(kind)(context, builder, value)
            shape = cgutils.unpack_tuple(builder, array.shape)
            values += array.data, shape[0], shape[kind.ndim > 1]
            values.append(builder.extract_value(array.strides, 0))
        name = ".".join([emit.__module__, emit.__name__, *(kind.dtype.name for kind in kinds)])
        form = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        function = cgutils.get_or_insert_function(builder.module, form, name)
        if function.is_declaration:
            function.linkage = "linkonce_odr"
            function.attributes.add("noinline")
            inner, rest = ir.IRBuilder(function.append_basic_block()), iter(function.args)
            fields = zip(rest, rest, rest, rest, (kind.dtype for kind in kinds), strict=True)
            emit(inner, *(Matrix(inner, *matrix) for matrix in fields))
            inner.ret_void()
        builder.call(function, values)

    def typing(context: Any, arrays: Any) -> Any:
        return numba.void(arrays), generate

    return intrinsic(typing)


@contextmanager
def loop(builder: Any, start: Any, stop: Any, step: int = 1) -> Iterator[Any]:
    """Emit `for index in range(start, stop, step)`."""
    start, stop = (INDEX(end) if isinstance(end, int) else end for end in (start, stop))
    with cgutils.for_range_slice(builder, start, stop, INDEX(step)) as (index, _):
        yield index


def call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    """Emit a call of one of LLVM's intrinsics."""
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def elementwise(builder: Any, name: str, *values: Any) -> Any:
    """`call`, for a function such as "fabs" that takes float32 in vectors of any size, or alone."""
    kind = values[0].type
    size = f"v{kind.count}" if isinstance(kind, ir.VectorType) else ""
    return call(builder, f"llvm.{name}.{size}f32", kind, *values)


def larger(builder: Any, first: Any, second: Any) -> Any:
    """The larger in each lane, or the second if either is NaN."""
    return builder.select(builder.fcmp_ordered(">", first, second), first, second)


def smaller(builder: Any, first: Any, second: Any) -> Any:
    """The smaller in each lane, or the second if either is NaN."""
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


def lanes(builder: Any, vector: Any, chosen: Iterable[int], second: Any = None) -> Any:
    """A vector of the chosen lanes. Those of `second` are numbered after its own."""
    chosen = list(chosen)
    return builder.shuffle_vector(
        vector, second or vector, ir.VectorType(INT32, len(chosen))(chosen)
    )


def spread(builder: Any, value: Any, count: int = PANEL) -> Any:
    """The value in every lane."""
    empty = ir.VectorType(value.type, count)(None)
    return lanes(builder, builder.insert_element(empty, value, INT32(0)), [0] * count)


def load(builder: Any, start: Any, offset: Any, kind: Any) -> Any:
    """The value of that kind which begins `offset` numbers after `start`."""
    return builder.load(_address(builder, start, offset, kind), align=4)


def store(builder: Any, value: Any, start: Any, offset: Any) -> None:
    """Write a value of any kind, `offset` numbers after `start`."""
    builder.store(value, _address(builder, start, offset, value.type), align=4)


def _address(builder: Any, start: Any, offset: Any, kind: Any) -> Any:
    offset = INDEX(offset) if isinstance(offset, int) else offset
    return builder.bitcast(builder.gep(start, [offset]), kind.as_pointer())
