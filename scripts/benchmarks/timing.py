"""Time and memory of whole processes."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

REORDER = Path(sys.executable).with_name("reorder")
_TURNS = 15

# From an input file to the command that prints its orders. The file is on standard input too.
Command = Callable[[Path], Sequence[object]]


class Usage(NamedTuple):
    seconds: float
    megabytes: float


Run = Callable[[], Usage]


def measure(command: Command, file: Path, output: Path | str = os.devnull) -> Usage:
    """Wall time and peak resident memory of one process."""
    words = list(map(str, command(file)))
    with open(file, "rb") as source, open(output, "wb") as sink:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdin=source, stdout=sink, stderr=subprocess.DEVNULL)
        # The child's own counter starts from this process's size, so watch its high-water mark.
        status, peak = Path(f"/proc/{process.pid}/status"), 0
        while process.poll() is None:
            _, found, rest = status.read_text().partition("VmHWM:")
            peak = int(rest.split()[0]) if found else peak
            time.sleep(0.004)
        seconds = time.perf_counter() - start
    if process.returncode:
        sys.exit(f"failed: {' '.join(words)}")
    return Usage(seconds, peak * 1024 / 1e6)


def in_turns(runs: Mapping[str, tuple[Run, Run]], budget: float) -> dict[str, tuple[float, Usage]]:
    """From runs on a tiny and on a whole file: the start-up, and the usage less that, as medians.

    All take turns, so that the machine's drift falls on them alike. Each runs up to `_TURNS`
    times, until it has had `budget` seconds.
    """
    found: dict[str, list[tuple[Usage, Usage]]] = {name: [] for name in runs}
    for tiny, _ in runs.values():
        tiny()  # compiles the kernels, and fills the file cache
    for _ in range(_TURNS):
        for name, (tiny, whole) in runs.items():
            if sum(a.seconds + b.seconds for a, b in found[name]) <= budget:
                found[name].append((tiny(), whole()))
    return {
        name: (
            statistics.median(short.seconds for short, _ in pairs),
            Usage(
                statistics.median(long.seconds - short.seconds for short, long in pairs),
                max(long.megabytes for _, long in pairs),
            ),
        )
        for name, pairs in found.items()
    }


def apply_command(model: object, *flags: str, threads: int = 1) -> Command:
    """`reorder apply`."""
    options = ["-m", model, "--threads", threads, "--output", "order", *flags]
    return lambda file: [REORDER, "apply", file, *options]


def write_lines(path: Path, lines: Sequence[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def print_row(*cells: object, header: bool = False) -> None:
    """Of a Markdown table."""
    line = "| " + " | ".join(map(str, cells)) + " |"
    print(f"\n{line}\n{'|---' * len(cells)}|" if header else line, flush=True)
