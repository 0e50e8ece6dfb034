"""Measure log-partition plus marginals beside torch-struct and SuPar, on one thread.

usage: python scripts/benchmarks/charts.py [--supar DIR]

All four compute the same distribution from the same float32 scores: binary trees with one score a
span, which is STIR with L = 1. Their results are compared before any is timed.
"""

import argparse
import importlib
import statistics
import sys
import time
import types
import warnings
from collections.abc import Callable
from importlib.util import find_spec

import torch
import torch_struct
from torch import Tensor

from reorder.structs import STIR

BATCH = 32
LENGTHS = (25, 50, 100)
PEERS = ("torch-struct", "SuPar")

Run = Callable[[], tuple[Tensor, Tensor]]


def supar_crf() -> type:
    """SuPar's `ConstituencyCRF`, without the parsers and their dependencies around it."""
    spec = find_spec("supar")
    if spec is None:
        sys.exit("SuPar is not found: pip install --no-deps --target DIR supar, then --supar DIR")
    for name in ("supar", "supar.utils"):
        sys.modules[name] = types.ModuleType(name)
        sys.modules[name].__path__ = [
            spec.submodule_search_locations[0] + name[5:].replace(".", "/")
        ]
    return importlib.import_module("supar.structs.tree").ConstituencyCRF


def systems(words: int, constituency_crf: type) -> dict[str, Run]:
    """Each is given the scores in its own layout, and returns logZ and its marginals."""
    spans = torch.randn(BATCH, words + 1, words + 1, generator=torch.Generator().manual_seed(0))
    tables = torch.stack([spans, 0 * spans, 0 * spans, spans], dim=1)
    inclusive = spans[:, :-1, 1:, None].contiguous()

    def peer(partition: Callable[[Tensor], Tensor], scores: Tensor) -> tuple[Tensor, Tensor]:
        # One forward and one backward pass. Their `marginals` also builds a second-order graph.
        scores = scores.detach().requires_grad_()
        total = partition(scores)
        return total.detach(), torch.autograd.grad(total.sum(), scores)[0]

    def ours(backend: str) -> tuple[Tensor, Tensor]:
        distribution = STIR(tables, max_terminal=1, backend=backend)
        marginals = distribution.marginals
        return distribution.log_partition, marginals

    runs = {
        PEERS[0]: lambda: peer(lambda s: torch_struct.TreeCRF(s).partition, inclusive),
        PEERS[1]: lambda: peer(lambda s: constituency_crf(s).log_partition, spans),
        "tensor back end": lambda: ours("tensor"),
        "compiled back end": lambda: ours("compiled"),
    }
    partition, marginals = runs[PEERS[1]]()
    for name, run in runs.items():
        total, found = run()
        found = found[..., 0] if name == PEERS[0] else found
        found = found[:, 0] + found[:, 3] if name not in PEERS else found
        torch.testing.assert_close(total, partition, atol=1e-2, rtol=0)
        torch.testing.assert_close(
            found[:, :words, -words:], marginals[:, :-1, 1:], atol=1e-3, rtol=0
        )
    return runs


def seconds(run: Run) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def peak_megabytes(run: Run) -> float:
    """The most that torch's allocator held at once. numba's charts are not in it."""
    with torch.profiler.profile(profile_memory=True) as profile:
        run()
    events = [e for e in profile.profiler.kineto_results.events() if e.name() == "[memory]"]
    held = peak = 0
    for event in sorted(events, key=lambda event: event.start_ns()):
        held += event.nbytes()
        peak = max(peak, held)
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--supar", help="the folder that SuPar was installed into")
    parser.add_argument("--repeats", type=int, default=9)
    options = parser.parse_args()
    sys.path += [options.supar] if options.supar else []
    warnings.filterwarnings("ignore", module="torch")
    torch.set_num_threads(1)
    constituency_crf = supar_crf()
    print("| words | system | ms a batch | times the faster peer | peak tensor memory, MB |")
    print("|---|---|---|---|---|")
    for words in LENGTHS:
        runs = systems(words, constituency_crf)
        # In turns, so that a slow spell of the machine falls on all alike.
        rounds = [[seconds(run) for run in runs.values()] for _ in range(options.repeats)]
        times = dict(zip(runs, map(statistics.median, zip(*rounds, strict=True)), strict=True))
        best = min(times[name] for name in PEERS)
        for name, run in runs.items():
            print(
                f"| {words} | {name} | {1000 * times[name]:.1f} | {best / times[name]:.1f} "
                f"| {peak_megabytes(run):.1f} |"
            )


if __name__ == "__main__":
    main()
