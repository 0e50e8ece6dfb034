"""What a command does to its process: signals, closed streams and the garbage collector.

The library does none of this, because its process belongs to the program that calls it.
"""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

_RETRY_SECONDS = 0.02
_YOUNG_OBJECTS = 250_000  # between collections: more than a block of documents makes


@contextmanager
def command_process(exits: bool) -> Iterator[None]:
    """Run one command. Unless the process `exits` after it, all is put back as it was."""
    interval, frozen, thresholds = (
        sys.getswitchinterval(),
        gc.get_freeze_count(),
        gc.get_threshold(),
    )
    gc.set_threshold(_YOUNG_OBJECTS)
    if sys.stderr is None:  # it was closed, and a file of ours must not get its descriptor
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    try:
        with _stopped_by_signals():
            yield
    finally:
        sys.setswitchinterval(interval)
        gc.set_threshold(*thresholds)
        # The last collection is a fifth of a short run. Without it, Triton prints a list of leaks.
        if exits and "torch" not in sys.modules:
            gc.freeze()
        elif not frozen:
            gc.unfreeze()


def look_for_modules_in(folders: Iterable[str]) -> None:
    """Let the user name classes of their own files. The folders come last, and hide no package."""
    sys.path.extend(folder for folder in folders if folder not in sys.path)


@contextmanager
def long_lived_objects() -> Iterator[None]:
    """Keep the collector off what the block makes, such as the compiler's 150,000 objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()


@contextmanager
def _stopped_by_signals() -> Iterator[None]:
    """SIGTERM raises an exception, as Ctrl-C does, so that half-written files are removed.

    Python drops an exception that is raised in a finalizer or in a callback from C, and the
    compiler spends much of its time in those. Such a signal is sent again.
    """
    dropped: list[BaseException] = []
    timers: list[threading.Timer] = []
    usual_hook = sys.unraisablehook

    def terminate(number: int, _: object) -> NoReturn:
        raise SystemExit(128 + number)

    def send_again(unraisable: Any) -> None:
        if not isinstance(error := unraisable.exc_value, SystemExit | KeyboardInterrupt):
            return usual_hook(unraisable)
        number = signal.SIGTERM if isinstance(error, SystemExit) else signal.SIGINT
        dropped.append(error)
        timers.append(threading.Timer(_RETRY_SECONDS, _signal_main_thread, [number]))
        return timers[-1].start()

    usual_handler = signal.signal(signal.SIGTERM, terminate)
    sys.unraisablehook = send_again
    try:
        yield
    finally:
        for timer in timers:
            timer.cancel()
        sys.unraisablehook = usual_hook
        signal.signal(signal.SIGTERM, usual_handler)
        if dropped:  # in place of any error of the code that was cut short
            raise dropped[0] from None


def _signal_main_thread(number: int) -> None:
    """A signal to any other thread would not wake the main one from a wait."""
    if hasattr(signal, "pthread_kill"):
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        signal.raise_signal(number)
