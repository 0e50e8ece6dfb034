"""Work that the runs of a sweep have in common. One run does it, and the others read the result.

Results are pickled. That is safe because a sweep reads only a folder that it has made itself.
"""

import hashlib
import marshal
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypeVar

from reorder.formats.files.output import atomic_file

Result = TypeVar("Result")

_BY_CONTENT = 2  # marshal's last version whose bytes do not depend on which objects are shared
_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


@contextmanager
def sharing_work(folder: Path | None) -> Iterator[None]:
    """Inside the block, `shared` keeps its results in `folder`."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def work_folder() -> Path | None:
    """The folder of the sweep that this run belongs to, if any."""
    return _folder.get()


def shared(work: Callable[[], Result], key: Callable[[], Any]) -> Result:
    """The result of `work`. `key` gives all that it depends on, as strings, numbers and tuples."""
    folder = work_folder()
    if folder is None:
        return work()
    from filelock import FileLock  # late, because few commands need it

    path = folder / hashlib.sha256(marshal.dumps(key(), _BY_CONTENT)).hexdigest()
    with FileLock(path.with_suffix(".lock")):
        if not path.exists():
            result = work()
            with atomic_file(path) as stream:
                _Pickler(stream).dump(result)
            return result
    with path.open("rb") as stream:
        return pickle.load(stream)


class _Pickler(pickle.Pickler):
    """Saves a dataclass with slots as a call of its constructor, which loads in half the time."""

    def reducer_override(self, value: Any) -> Any:
        if is_dataclass(value) and not hasattr(value, "__dict__"):
            return type(value), tuple([getattr(value, name) for name in value.__dataclass_fields__])
        return NotImplemented
