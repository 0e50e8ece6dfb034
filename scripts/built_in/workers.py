"""Work that is shared among processes of one thread each."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import torch
from tqdm import tqdm

from reorder.core.threads import default_threads

Result = TypeVar("Result")


def in_processes(work: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]) -> list[Result]:
    """The result of `work` for each job's arguments."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(default_threads(), context, torch.set_num_threads, (1,)) as pool:
        futures = [pool.submit(work, *job) for job in jobs]
        return [future.result() for future in tqdm(futures)]
