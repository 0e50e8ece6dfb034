"""Time and memory of whole processes."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

REORDER = Path(sys.executable).with_name("reorder")

# From an input file to the command that prints its orders. The file is on standard input too.
Command = Callable[[Path], Sequence[object]]


class Usage(NamedTuple):
    seconds: float
    megabytes: float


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


def net_of_start_up(
    command: Command, tiny: Path, file: Path, budget: float, output: Path | str = os.devnull
) -> tuple[float, Usage]:
    """The start-up time, and the usage on `file` less that time, as medians of up to nine runs.

    Runs on the two files take turns until `budget` seconds are spent.
    """
    runs: list[tuple[Usage, Usage]] = []
    while len(runs) < 9 and sum(a.seconds + b.seconds for a, b in runs) <= budget:
        runs.append((measure(command, tiny), measure(command, file, output)))
    start_up = statistics.median(short.seconds for short, _ in runs)
    seconds = statistics.median(long.seconds - short.seconds for short, long in runs)
    return start_up, Usage(seconds, max(long.megabytes for _, long in runs))


def apply_command(model: object, threads: int = 1, decoder: str = "best") -> Command:
    """`reorder apply`."""
    options = ["-m", model, "--threads", threads, "--decoder", decoder, "--output", "order"]
    return lambda file: [REORDER, "apply", file, *options]


def write_lines(path: Path, lines: Sequence[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def print_row(*cells: object, header: bool = False) -> None:
    """Of a Markdown table."""
    line = "| " + " | ".join(map(str, cells)) + " |"
    print(f"\n{line}\n{'|---' * len(cells)}|" if header else line, flush=True)
