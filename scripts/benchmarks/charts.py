"""Measure log-partition plus marginals beside torch-struct and SuPar, on one thread.

usage: python scripts/benchmarks/charts.py [--supar DIR]

All four compute the same distribution from the same float32 scores: binary trees with one score a
span, which is STIR with L = 1. Their results are compared before any is timed.
"""

import argparse
import importlib
import sys
import types
import warnings
from importlib.util import find_spec

import torch

from reorder.structs import trials

BATCH = 32
LENGTHS = (25, 50, 100)
PEERS = (trials.TORCH_STRUCT, "SuPar")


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


def systems(words: int, constituency_crf: type) -> dict[str, trials.Sums]:
    spans = trials.random_scores(BATCH, words, torch.device("cpu"))
    supar = trials.by_gradient(lambda scores: constituency_crf(scores).log_partition, spans)
    runs = {name: trials.span_sums(spans, name) for name in (PEERS[0], "tensor", "compiled")}
    partition, marginals = supar()
    for run in runs.values():
        torch.testing.assert_close(run(), (partition, marginals[:, :-1, 1:]), atol=1e-3, rtol=1e-4)
    return {PEERS[1]: supar, **runs}


def peak_megabytes(run: trials.Sums) -> float:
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
        times = dict(
            zip(runs, trials.median_seconds([*runs.values()], options.repeats), strict=True)
        )
        best = min(times[name] for name in PEERS)
        for name, run in runs.items():
            print(
                f"| {words} | {name} | {1000 * times[name]:.1f} | {best / times[name]:.1f} "
                f"| {peak_megabytes(run):.1f} |"
            )


if __name__ == "__main__":
    main()
