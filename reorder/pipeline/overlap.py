"""Ordering some sentences in other threads while this one reads and writes."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.runtime.threads import default_threads

if TYPE_CHECKING:
    from reorder.runtime.model import Model

_AHEAD = 2  # blocks under way, so that the next one's batches are queued before this one ends


@contextmanager
def best_orders(
    model: Model, blocks: Iterator[list[Sentence]], min_risk: bool, read_ahead: bool
) -> Iterator[Iterator[list[Reordering]]]:
    """A block's orders at a time. With `read_ahead`, work on the first block starts at once.

    Without it, no block's orders wait for a later block.
    """
    threads = model.threads or default_threads()
    if threads < 2 or not model.compiled or not read_ahead:
        yield (model.reorder(block, min_risk=min_risk, pass_long=True) for block in blocks)
        return
    # Those who cut blocks into batches mostly wait, for the workers that all the blocks share.
    workers, cutters = ThreadPoolExecutor(threads), ThreadPoolExecutor(_AHEAD)
    work = partial(model.on_pool(workers).reorder, min_risk=min_risk, pass_long=True)
    pending = deque[Future[list[Reordering]]]()

    def results() -> Iterator[list[Reordering]]:
        for block in blocks:
            pending.append(cutters.submit(work, block))
            if len(pending) > _AHEAD:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    try:
        if first := next(blocks, None):
            # Loading the compiled code holds the interpreter lock, so nothing can overlap with it.
            work([Sentence(("a", "b"))])
            pending.append(cutters.submit(work, first))
        del first
        yield results()
    finally:
        workers.shutdown(cancel_futures=True)
        cutters.shutdown(cancel_futures=True)
