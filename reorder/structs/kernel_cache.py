"""Keeping compiled kernels on disk, in a cache that heals itself.

numba's own cache trusts its files: an empty index is an error in every later run, and damaged
machine code crashes the process. Ours is built on numba's private methods, so a release of numba
that lacks them gets its own cache instead.
"""

import hashlib
import logging
import os
import pickle
import re
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from inspect import getfile, ismodule
from pathlib import Path
from typing import Any, cast

import numba

_DIGEST_BYTES = hashlib.sha256().digest_size
_FROM_IMPORT = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)

logger = logging.getLogger(__name__)


def enable_cache(dispatcher: Any) -> None:
    """Cache a numba function beside its source, or else in the user's or a temporary folder."""
    if not _enabled(dispatcher) and (folder := _private_folder()):
        config = cast(Any, numba.config)
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        _enabled(dispatcher)
        config.CACHE_DIR = previous


def _enabled(dispatcher: Any) -> bool:
    try:
        dispatcher.enable_caching()
    except RuntimeError:  # numba found nowhere to write
        return False
    with suppress(AttributeError):
        # numba watches the kernel's own file alone, and would keep old code of those that it calls.
        # And its times do not survive in a container's layers.
        module, files = dispatcher.py_func.__module__, dispatcher._cache._cache_file
        if files._source_stamp:
            files._source_stamp = _checksum(module), _imported_files(module)
    with suppress(AttributeError, ImportError):
        dispatcher._cache = _HealingCache(dispatcher._cache)
    return True


class _HealingCache:
    """Wraps numba's cache of one function. Whatever cannot be loaded is compiled again.

    The constructor looks up every private name, and changes nothing if one is missing.
    """

    def __init__(self, plain: Any) -> None:
        from numba.core.runtime.nrt import rtsys
        from numba.core.serialize import dumps

        self._plain, self._initialize = plain, rtsys.initialize
        self._load, self._save = plain._load_overload, plain.save_overload
        plain._cache_file = _CheckedFiles(plain._cache_file, dumps)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plain, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's `load_overload` imports its whole compiler, a third of `apply`'s start-up."""
        self._initialize(context)
        if (found := self._load(signature, context)) is None:
            _announce_compiling()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            self._save(signature, compiled)
        except OSError as error:
            _warn_unwritable(error.strerror)


class _CheckedFiles:
    """Wraps numba's index and data files. An entry holds its checksum and what it was made from.

    The latter is checked too, because an index can name the data of older source or of another
    signature, after a failed write or when two processes save at once.
    """

    def __init__(self, files: Any, dumps: Callable[[Any], bytes]) -> None:
        self._load, self._save, self.flush = files.load, files.save, files.flush
        # With a stamp of its own, numba's cache never takes these entries for its own.
        self._stamp = files._source_stamp = files._source_stamp, "checked"
        self._dumps = dumps

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            entry = memoryview(self._load(key))
            digest, content = entry[:_DIGEST_BYTES], entry[_DIGEST_BYTES:]
            if hashlib.sha256(content).digest() == digest:
                stamp, saved_key, data = pickle.loads(zlib.decompress(content))
                if (stamp, saved_key) == (self._stamp, key):
                    return data
        return None

    def save(self, key: Any, data: Any) -> None:
        content = zlib.compress(self._dumps((self._stamp, key, data)))
        entry = hashlib.sha256(content).digest() + content
        try:
            self._save(key, entry)
        except Exception:  # the index may be damaged
            self.flush()
            self._save(key, entry)


@cache
def _announce_compiling() -> None:
    logger.info("compiling the kernels for this processor, which takes some seconds, once")


@cache
def _warn_unwritable(reason: str) -> None:
    logger.warning(
        "the compiled kernels cannot be cached (%s), so the next run compiles them again; "
        "make room, or name another folder in NUMBA_CACHE_DIR",
        reason,
    )


@cache
def _imported_files(name: str) -> tuple[tuple[str, int], ...]:
    """The checksum of each file of its package that a module imports, however indirectly."""
    found, pending = {name}, [name]
    while pending:
        for module in _imports(pending.pop()) - found:
            if module.startswith(f"{name.partition('.')[0]}.") and module in sys.modules:
                found.add(module)
                pending.append(module)
    return tuple((module, _checksum(module)) for module in sorted(found - {name}))


def _imports(module: str) -> set[str]:
    """A constant or an intrinsic does not say which module it came from, so the source is read."""
    own = vars(sys.modules[module]).copy()
    named = {found.decode() for found in _FROM_IMPORT.findall(_source(module))}
    if "__path__" in own:  # a package holds whichever of its modules the process has imported
        return named
    return named | {value.__name__ for value in own.values() if ismodule(value)}


def _checksum(module: str) -> int:
    return zlib.crc32(_source(module))


def _source(module: str) -> bytes:
    return Path(getfile(sys.modules[module])).read_bytes()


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
