"""Ordering some sentences in other threads while this one reads and writes."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TYPE_CHECKING

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.runtime.pool import HelpedPool
from reorder.runtime.threads import default_threads

if TYPE_CHECKING:
    from reorder.runtime.model import Model

_AHEAD = 2  # blocks under way while another is written, so that the threads have batches


@contextmanager
def best_orders(
    model: Model, blocks: Iterator[list[Sentence]], min_risk: bool, read_ahead: bool
) -> Iterator[Iterator[list[Reordering]]]:
    """A block's orders at a time. With `read_ahead`, work on the first blocks starts at once.

    Without it, no block's orders wait for a later block.
    """
    threads = model.threads or default_threads()
    if threads < 2 or not model.compiled or not read_ahead:
        yield (model.reorder(block, min_risk=min_risk, pass_long=True) for block in blocks)
        return
    pool, pending = HelpedPool(threads), deque[Callable[[], list[Reordering]]]()

    def results() -> Iterator[list[Reordering]]:
        for block in blocks:
            pending.append(model.begin(block, pool, min_risk))
            if len(pending) > _AHEAD:
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()

    with pool:
        # Loading the compiled code holds the interpreter lock, so nothing can overlap with it.
        model.reorder([["a", "b"]], min_risk=min_risk)
        pending.extend(model.begin(block, pool, min_risk) for block in islice(blocks, _AHEAD))
        yield results()
