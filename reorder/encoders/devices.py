"""The device that a torch network runs on."""

from typing import Any

import torch

from reorder.core.errors import InputError
from reorder.core.threads import keep_torch_safe_in_forks
from reorder.structs.transfer import sent

keep_torch_safe_in_forks()  # whatever runs a network imports this module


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
    return type(batch)(*(sent(tensor, device) for tensor in batch))
