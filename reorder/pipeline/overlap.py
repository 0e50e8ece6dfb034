"""Ordering some sentences in other threads while this one reads and writes."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING

from reorder.core.permutation import Reordering
from reorder.core.sentence import Sentence
from reorder.runtime.threads import default_threads

if TYPE_CHECKING:
    from reorder.runtime.model import Model

_PART = 500  # sentences: enough to sort into even batches


def best_orders(
    model: Model, blocks: Iterable[list[Sentence]], min_risk: bool, read_ahead: bool
) -> Iterator[list[Reordering]]:
    """A few sentences' orders at a time. Without `read_ahead`, none waits for a later block."""
    threads = model.threads or default_threads()
    if threads < 2 or not model.compiled or not read_ahead:
        yield from (model.reorder(block, min_risk=min_risk, pass_long=True) for block in blocks)
        return
    alone = copy.copy(model)
    alone.threads = 1
    work = partial(alone.reorder, min_risk=min_risk, pass_long=True)
    pending, pool = deque[Future[list[Reordering]]](), ThreadPoolExecutor(threads)
    try:
        for block in blocks:
            parts = threads * -(-len(block) // (threads * _PART))
            for index in range(parts):
                part = block[index * len(block) // parts : (index + 1) * len(block) // parts]
                pending.append(pool.submit(work, part))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
        yield from (part.result() for part in pending)
    finally:
        pool.shutdown(cancel_futures=True)
