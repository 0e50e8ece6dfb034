"""How loops are compiled, cached and spread over threads."""

import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from inspect import getfile, ismodule
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Below this many inner steps, starting threads takes longer than the work.
_THREAD_WORK = 500_000


class _Cache(FunctionCache):
    """numba's own imports its whole compiler and scipy's BLAS, even to load code that is ready.

    That is a third of `apply`'s start-up. To compile, numba imports them anyway.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def kernel(function: Function) -> Function:
    """Compile on first call, without the interpreter lock, and keep the code for later runs.

    numba caches beside the source or, if that is read-only, in the user's cache folder.
    """
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    if not _enable_cache(compiled) and (folder := _private_folder()):
        config = cast(Any, numba.config)
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        _enable_cache(compiled)
        config.CACHE_DIR = previous
    # numba watches the kernel's own file alone, and would keep old code of those that it calls.
    if index := getattr(compiled._cache, "_cache_file", None):
        index._source_stamp = index._source_stamp, _imported_files(function.__module__)
    return cast(Function, compiled)


@cache
def _imported_files(name: str) -> tuple[tuple[str, float, int], ...]:
    """The time and size of each file of its package that a module imports, however indirectly."""
    found, pending = {name}, [name]
    while pending:
        for value in vars(sys.modules[pending.pop()]).copy().values():
            own = str(value.__name__ if ismodule(value) else getattr(value, "__module__", None))
            if own.startswith(f"{name.partition('.')[0]}.") and own not in found:
                found.add(own)
                pending.append(own)
    files = {own: os.stat(getfile(sys.modules[own])) for own in sorted(found - {name})}
    return tuple((own, status.st_mtime, status.st_size) for own, status in files.items())


def _enable_cache(compiled: Any) -> bool:
    try:
        compiled._cache = _Cache(compiled.py_func)
    except RuntimeError:  # numba found nowhere to write
        return False
    return True


def _private_folder() -> Path | None:
    """A temporary folder that only this user can write to: cached code is run, so it must be."""
    if not hasattr(os, "getuid"):
        return None
    try:
        folder = Path(tempfile.gettempdir(), f"reorder-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


def for_each_sentence(
    task: Callable[[int, int], None], lengths: list[int], threads: int, step: int = 1
) -> None:
    """Call `task(index, length)` for every `step`-th sentence, on up to `threads` threads."""
    indices = range(0, len(lengths), step)
    threads = min(threads, len(indices))

    def share(own: range) -> None:
        for index in own:
            task(index, lengths[index])

    if threads < 2 or sum(length**3 for length in lengths) < _THREAD_WORK:
        share(indices)
        return
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(share, (indices[first::threads] for first in range(threads))))
