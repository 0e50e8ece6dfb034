"""Silencing loggers for a while, and setting ours up in a process that we have started."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def errors_only(*names: str) -> Iterator[None]:
    """Inside the block, the loggers of these names report nothing less than an error."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def log_to_stderr() -> None:
    """Set up logging in a process that `reorder`'s own entry point did not start."""
    ours = logging.getLogger("reorder")
    if not ours.handlers:
        ours.addHandler(logging.StreamHandler(sys.stderr))
        ours.setLevel(logging.INFO)
        ours.propagate = False
