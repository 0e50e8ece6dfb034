"""Where `reorder apply` spends its time, in microseconds a sentence.

usage: python scripts/benchmarks/stages.py TEXT
"""

import os
import statistics
import sys
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

from timing import print_row

from reorder.cli import flags
from reorder.cli.main import main
from reorder.formats.inputs.reader import SentenceReader
from reorder.kernels import btg_forward
from reorder.runtime.block import Block
from reorder.text.subwords import Vocabulary

_STAGES = {
    "loading": (flags, "model"),
    "checking the file": (SentenceReader, "check_ahead"),
    "plain forms and guards": (Block, "__init__"),
    "words to subwords": (Vocabulary, "encode"),
    "the compiled network and search": (btg_forward, "run"),
}
_MODELS = ("en-ja", "en-ko")


def profile(text: Path, model: str) -> Counter[str]:
    """Seconds by stage, for one `apply` on one thread."""
    seconds: Counter[str] = Counter()

    def timed(stage: str, owner: Any, name: str) -> Any:
        function = getattr(owner, name)

        def wrapper(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = function(*arguments)
            seconds[stage] += time.perf_counter() - start
            return result

        return mock.patch.object(owner, name, wrapper)

    with ExitStack() as patches:
        for stage, place in _STAGES.items():
            patches.enter_context(timed(stage, *place))
        start = time.perf_counter()
        main(["apply", str(text), "-m", model, "--threads", "1", "-o", os.devnull])
        total = time.perf_counter() - start
    seconds["the rest: reading, batching, writing"] = total - seconds.total()
    del seconds["loading"]
    return seconds


def report(text: Path) -> None:
    """Medians of five rounds, after one that loads the kernels."""
    rounds = [[profile(text, model) for model in _MODELS] for _ in range(6)][1:]
    scale = 1e6 / text.read_bytes().count(b"\n")
    print_row("microseconds a sentence", *(f"`{model}`" for model in _MODELS), header=True)
    for stage in rounds[0][0]:
        by_model = zip(*rounds, strict=True)
        medians = (statistics.median(run[stage] for run in runs) for runs in by_model)
        print_row(stage, *(f"{scale * median:.0f}" for median in medians))


if __name__ == "__main__":
    report(Path(sys.argv[1]))
