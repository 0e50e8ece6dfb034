"""Where a torch network runs: on which device, and on how many threads."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch

from reorder.core.errors import InputError

_forked = False


def _after_fork() -> None:
    """OpenMP's threads do not survive a fork, and a child that waits for them hangs."""
    global _forked
    _forked = True
    torch.set_num_threads(1)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@contextmanager
def torch_threads(count: int | None) -> Iterator[None]:
    """Use `count` threads inside the block. None, or a forked process, leaves torch's setting."""
    previous = torch.get_num_threads()
    if count in (None, previous) or _forked:
        yield
        return
    torch.set_num_threads(count or previous)
    try:
        yield
    finally:
        torch.set_num_threads(previous)


def find_device(name: str) -> torch.device:
    """The device of that name, if this machine has it."""
    try:
        device = torch.device(name)
    except RuntimeError:
        raise InputError(f"unknown device {name!r}; use cpu, cuda, cuda:N or mps") from None
    accelerator = torch.accelerator.current_accelerator(check_available=True)
    if device.type != "cpu" and (
        accelerator is None
        or accelerator.type != device.type
        or (device.index or 0) >= torch.accelerator.device_count()
    ):
        raise InputError(
            f"torch {torch.__version__} finds no device {name!r} on this machine; "
            "use cpu, or install the build of torch for your GPU"
        )
    return device


def on_device(batch: Any, device: torch.device) -> Any:
    """A named tuple of tensors, moved."""
    return type(batch)(*(tensor.to(device) for tensor in batch))
