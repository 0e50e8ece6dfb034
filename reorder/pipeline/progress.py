"""A progress bar on standard error."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(shown: bool, total: int | None, unit: str) -> Iterator[Callable[[int], object]]:
    """A function that advances the bar. Log lines go above it."""
    if not shown:
        yield lambda count: None
        return
    from tqdm.contrib.logging import tqdm_logging_redirect

    ours = [logging.getLogger("reorder")]
    with tqdm_logging_redirect(total=total, unit=f" {unit}", loggers=ours) as bar:
        yield bar.update
