"""Arithmetic on float32 that numba would only allow along with all of fast math."""

from typing import Any, cast

import numba
from numba.extending import intrinsic

from reorder.kernels.vectors import elementwise


@cast(Any, intrinsic)
def multiply_add(context: Any, first: Any, second: Any, added: Any) -> Any:
    """A fused multiply-add."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return elementwise(builder, "fmuladd", *values)

    return numba.float32(numba.float32, numba.float32, numba.float32), generate


@cast(Any, intrinsic)
def add_in_lanes(context: Any, total: Any, added: Any) -> Any:
    """Add two numbers. A loop that sums with this may keep a total for each lane of a vector."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(*values, flags=("reassoc",))

    return numba.float32(numba.float32, numba.float32), generate
