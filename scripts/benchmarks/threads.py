"""`apply` on two threads, beside one thread and beside two processes that share the text.

usage: python scripts/benchmarks/threads.py TEXT WORK
"""

import statistics
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle, islice
from pathlib import Path

from timing import apply_command, print_row, write_lines

from reorder.formats.files.lines import read_lines

_LINES_AND_TURNS = {"en-ja": (20_000, 41), "en-ja-large": (600, 11)}
_WAYS = {"one thread": (1, 1), "two threads": (2, 1), "two processes": (1, 2)}


def _seconds(model: str, threads: int, files: list[Path]) -> float:
    """Until a process for each file has ended. `measure` would take time from a busy core."""
    commands = [list(map(str, apply_command(model, threads=threads)(file))) for file in files]
    run = partial(subprocess.run, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
    start = time.perf_counter()
    with ThreadPoolExecutor() as pool:
        list(pool.map(run, commands))
    return time.perf_counter() - start


def report(
    text: list[str], work: Path, sizes: dict[str, tuple[int, int]] = _LINES_AND_TURNS
) -> None:
    """A shared machine's speed changes within a minute, so each short turn has its own ratios."""
    tiny = write_lines(work / "tiny", ["This is a short sentence ."])
    print_row("times one thread's rate", *list(_WAYS)[1:], header=True)
    for model, (count, repeats) in sizes.items():
        lines = list(islice(cycle(text), count))
        shares = {
            parts: [write_lines(work / f"{i}.of{parts}", lines[i::parts]) for i in range(parts)]
            for parts in (1, 2)
        }
        _seconds(model, 1, [tiny])  # compiles the kernels
        turns = [
            [
                _seconds(model, threads, shares[parts]) - _seconds(model, threads, [tiny] * parts)
                for threads, parts in _WAYS.values()
            ]
            for _ in range(repeats)
        ]
        ratios = (statistics.quantiles(own[0] / own[way] for own in turns) for way in (1, 2))
        cells = (f"{middle:.2f} ({low:.2f} to {high:.2f})" for low, middle, high in ratios)
        print_row(f"`{model}`, {count:,} lines, {repeats} turns", *cells)


if __name__ == "__main__":
    report(list(read_lines(sys.argv[1])), Path(sys.argv[2]))
