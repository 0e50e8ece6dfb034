"""How loops are compiled and spread over threads."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from reorder.core.threads import map_in_threads
from reorder.structs.kernel_cache import enable_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Below this many inner steps, starting threads takes longer than the work.
_THREAD_WORK = 500_000


def kernel(function: Function) -> Function:
    """Compile on first call, without the interpreter lock, and keep the code for later runs."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options)(function)
    enable_cache(dispatcher)
    return cast(Function, dispatcher)


def kernel_part(function: Function) -> Function:
    """A function that is compiled only as part of a kernel, and so needs no wrapper for Python.

    numba compiles it again inside each of its callers, so calls should not go deep.
    """
    return register_jitable(error_model="numpy")(function)


def inner_loop(function: Function) -> Function:
    """A `kernel_part` that makes no array. It counts no references, so it is quicker."""
    return register_jitable(error_model="numpy", _nrt=False)(function)


def for_each_sentence(
    task: Callable[[int, int], None], lengths: list[int], threads: int, step: int = 1
) -> None:
    """Call `task(index, length)` for every `step`-th sentence, on up to `threads` threads."""
    indices = range(0, len(lengths), step)
    threads = min(threads, len(indices))

    def share(part: range) -> None:
        for index in part:
            task(index, lengths[index])

    if threads < 2 or sum(length**3 for length in lengths) < _THREAD_WORK:
        share(indices)
        return
    map_in_threads(share, (indices[first::threads] for first in range(threads)), threads)
