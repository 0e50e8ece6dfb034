"""Slow results, kept on disk in chunks that are named by their content.

A killed run loses one chunk at most, and runs at the same time share out what is missing.
"""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

import safetensors.numpy
from filelock import FileLock, Timeout
from numpy import ndarray
from tqdm import tqdm

from reorder.core.errors import InputError
from reorder.formats.files.output import atomic_file

Arrays = dict[str, ndarray]
Item = TypeVar("Item")


def user_cache(kind: str) -> Path:
    """The user's own folder, so that every run finds it wherever it writes."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "reorder", kind)


@dataclass(frozen=True)
class ChunkCache(Generic[Item]):
    """`fits` tells a chunk's result from a damaged one. `setting` names `folder`."""

    folder: Path
    compute: Callable[[Sequence[Item]], Arrays]
    fits: Callable[[Sequence[Item], Arrays], bool]
    setting: str

    def results(self, chunks: Mapping[str, Sequence[Item]]) -> dict[str, Arrays]:
        """The arrays of each chunk, by its name."""
        found: dict[str, Arrays] = {}
        total = sum(map(len, chunks.values()))
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with tqdm(total=total, unit=" sentences", disable=None, leave=False) as bar:
                for timeout in (0, -1):  # first pass by what another run is at, then wait for it
                    for name in [name for name in chunks if name not in found]:
                        try:
                            found[name] = self._result(name, chunks[name], timeout)
                        except Timeout:
                            continue
                        bar.update(len(chunks[name]))
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot keep results there ({error.strerror}); "
                f"name a writable folder with {self.setting}=DIR"
            ) from None
        return found

    def _result(self, name: str, items: Sequence[Item], timeout: int) -> Arrays:
        path = self.folder / f"{name}.safetensors"
        if arrays := self._read(path, items):
            return arrays
        with FileLock(path.with_suffix(".lock"), timeout):
            if not (arrays := self._read(path, items)):
                arrays = self.compute(items)
                with atomic_file(path) as stream:
                    stream.write(safetensors.numpy.save(arrays))
        return arrays

    def _read(self, path: Path, items: Sequence[Item]) -> Arrays | None:
        """A chunk's saved arrays, or None if they are missing or damaged."""
        try:
            arrays = safetensors.numpy.load(path.read_bytes())
            return arrays if self.fits(items, arrays) else None
        except (FileNotFoundError, KeyError, safetensors.SafetensorError):
            return None
