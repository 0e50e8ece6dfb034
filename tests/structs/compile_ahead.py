"""Compile the Triton kernels for one type and architecture, and print which gave a binary.

It is a program of its own because the tests' process has Triton's interpreter switched on.
"""

import json
import sys

import torch
import triton
from triton.backends.compiler import GPUTarget
from triton.compiler import ASTSource

from reorder.structs.chart import fused

TYPES = {torch.float32: "*fp32", torch.float64: "*fp64", torch.int32: "*i32", torch.int64: "*i64"}


def launches(dtype):
    """The kernels that the back end launches, with their signatures and constants."""
    found = {}

    def record(kernel, *arguments):
        signature, constants = {}, {}
        for parameter, value in zip(kernel.params, arguments, strict=True):
            signature[parameter.name] = TYPES[value.dtype] if torch.is_tensor(value) else "i32"
            if parameter.is_constexpr:
                signature[parameter.name], constants[parameter.name] = "constexpr", value
        found[f"{kernel.__name__}{[*constants.values()]}"] = ASTSource(kernel, signature, constants)

    fused._launch = record
    btg, lengths = torch.zeros(1, 6, 4, 4, dtype=dtype), torch.tensor([3])
    fused.inside_outside(btg, lengths, 0)
    fused.inside_outside(btg[:, :4], lengths, 2)
    fused.k_best(btg, lengths, 2)
    fused.best_splits(btg[:, :4], lengths, 2)
    return found


if __name__ == "__main__":
    dtype, capability = getattr(torch, sys.argv[1]), int(sys.argv[2])
    target, report = GPUTarget("cuda", capability, 32), {}
    for name, source in launches(dtype).items():
        made = triton.compile(source, target, fused.OPTIONS).asm
        report[name] = made["cubin"].startswith(b"\x7fELF") and f"sm_{capability}" in made["ptx"]
    print(json.dumps(report))
