"""Which back end runs a chart, and the check that Triton's must pass before it is chosen."""

import os
import warnings
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import torch

from reorder.structs.chart import compiled, tensor

# Empty, trivial, and longer than the kernels' tile.
_LENGTHS = (37, 0, 1, 2, 11)
_ORDERS = 4


def available(device: torch.device) -> list[str]:
    """The names of the back ends that can run there. Triton's interpreter runs on the CPU."""
    on_cpu = device.type == "cpu"
    interpreted = on_cpu and os.environ.get("TRITON_INTERPRET") == "1"
    triton = (device.type == "cuda" or interpreted) and find_spec("triton") is not None
    return ["compiled"] * on_cpu + ["triton"] * triton + ["tensor"]


def choose(name: str | None, device: torch.device) -> Any:
    """A back end's module. By default it is the first that is available, and that works."""
    name = _default(device) if name is None else name
    if name not in (names := available(device)):
        raise ValueError(f"on {device.type} the backend must be one of {names}, not {name!r}")
    return import_module(f"{__package__}.{'fused' if name == 'triton' else name}")


@cache
def _default(device: torch.device) -> str:
    name = available(device)[0]
    if name == "triton" and (problem := fault(name, device)):
        warnings.warn(
            f"the Triton chart failed its check on {device} ({problem}), so the slower tensor "
            "back end is used; `reorder backends` repeats the check",
            RuntimeWarning,
            stacklevel=2,
        )
        return "tensor"
    return name


def fault(name: str, device: torch.device) -> str | None:
    """How a back end differs from another on a few random charts, or why it cannot run."""
    # The tensor back end is the measure of the others, and the compiled one is its own.
    measure = (compiled, torch.device("cpu")) if name == "tensor" else (tensor, device)
    wanted = _results(*measure)
    try:
        found = _results(choose(name, device), device)
    except Exception as error:  # Triton compiles on first use, and that fails in many ways
        return f"{type(error).__name__}: {' '.join(str(error).split())[-200:]}"
    for what, values in found.items():
        if not torch.allclose(values, wanted[what], rtol=1e-5, atol=1e-3):
            return f"wrong {what}"
    return None


def _results(backend: Any, device: torch.device) -> dict[str, torch.Tensor]:
    chance, size = torch.Generator().manual_seed(0), max(_LENGTHS) + 1
    btg = torch.randn(len(_LENGTHS), 6, size, size, generator=chance, dtype=torch.float32)
    btg = btg.masked_fill(btg < -2.0, -torch.inf).to(device)
    stir, lengths = btg[:, :4], torch.tensor(_LENGTHS, device=device)
    found = {"BTG best order": backend.best_order(btg, lengths)}
    found["BTG sums"], found["BTG marginals"] = backend.inside_outside(btg, lengths, 0)
    found["BTG k best"] = backend.k_best(btg, lengths, _ORDERS)[0]
    found["STIR best tree"] = backend.best_splits(stir, lengths, 2)
    found["STIR sums"], found["STIR marginals"] = backend.inside_outside(stir, lengths, 2)
    return {what: values.cpu().double() for what, values in found.items()}
