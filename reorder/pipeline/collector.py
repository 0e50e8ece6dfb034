"""Keeping the garbage collector off the compiler's 150,000 objects, none of which is garbage."""

import atexit
import gc
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """For imports, where collecting is a quarter of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # this makes them all old, so that none is looked at soon
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


@atexit.register
def _skip_last_collection() -> None:
    """It is a fifth of a short program's time. A file left open may need it, to be flushed."""
    if "torch" in sys.modules:  # without it, Triton's bindings print a list of leaks
        gc.unfreeze()
        return
    standard = [getattr(stream, "buffer", None) for stream in (sys.__stdout__, sys.__stderr__)]
    writers = {io.BufferedWriter, io.BufferedRandom}
    files = (found for found in gc.get_objects() if type(found) in writers)
    if all(file in standard or file.raw is None or file.closed for file in files):
        gc.freeze()
