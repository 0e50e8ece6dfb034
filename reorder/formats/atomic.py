"""Files that appear whole or not at all, and leave no draft behind."""

import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from reorder.core.errors import InputError

if sys.platform != "win32":
    import fcntl


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only if the block ends without an error."""
    with _writing(path):
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe has no place
            with open(path, "wb") as stream:
                yield stream
        else:
            yield from _replace(Path(os.path.realpath(path)))


@contextmanager
def new_folder(path: str) -> Iterator[Path]:
    """The same for a folder to fill. One that is there already must be empty."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name[:50]}.part"
    with _writing(path):
        if target.exists() and any(target.iterdir()):
            raise InputError(f"{path} is not empty; name a new folder")
        shutil.rmtree(draft, ignore_errors=True)  # a killed run's
        draft.mkdir()
        try:
            yield draft
            draft.replace(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's refusal into one message."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{os.fspath(path)}: cannot be written ({error.strerror}); "
            "name a file in a folder that exists, is writable and has room"
        ) from None


def _replace(target: Path) -> Iterator[BinaryIO]:
    _remove_stale_drafts(target)
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.part")
    nameless = _nameless_file(target.parent)
    try:
        with open(draft, "xb") if nameless is None else open(nameless, "wb") as stream:
            with suppress(OSError):  # some network file systems have no locks
                _lock(stream)
            if target.exists():  # first, so that a private file's draft is private too
                shutil.copymode(target, draft if nameless is None else f"/proc/self/fd/{nameless}")
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            if nameless is not None:  # `src_dir_fd` only makes Python follow the link
                os.link(f"/proc/self/fd/{nameless}", draft, src_dir_fd=nameless)
            if sys.platform == "win32":
                stream.close()
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _nameless_file(folder: Path) -> int | None:
    """One that vanishes with its process, where the system has such files."""
    if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None


def _remove_stale_drafts(target: Path) -> None:
    """Those that a killed run left. A running one holds the lock on its own."""
    pattern = re.compile(rf"\.{re.escape(target.name[:50])}\.[0-9a-f]{{8}}\.part")
    names: list[str] = []
    with suppress(OSError):
        names = os.listdir(target.parent)
    for name in filter(pattern.fullmatch, names):
        with suppress(OSError):
            with open(target.with_name(name), "r+b") as stream:
                _lock(stream)
            target.with_name(name).unlink()


def _lock(stream: BinaryIO) -> None:
    """Windows needs none, because it removes no file that is open."""
    if sys.platform != "win32":
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
