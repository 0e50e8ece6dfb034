"""Measure `reorder apply` beside Google's top-down preorderer, and print the tables.

usage: python scripts/benchmarks/speed.py --peer DIR --data DIR

Every figure is of a whole process on one thread. A system's start-up, which is its time on one
short sentence, is subtracted before its rate is computed.
"""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import topdown_peer

from reorder.formats.lines import read_lines
from reorder.formats.order import read_orders
from reorder.formats.pharaoh import read_links
from reorder.metrics.order import score_corpus

REORDER = str(Path(sys.executable).with_name("reorder"))


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def measure(command: list[str]) -> Usage:
    """Wall time and peak resident memory of one process."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"failed: {' '.join(command)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6)


def median_seconds(command: list[str], repeats: int) -> float:
    return statistics.median(measure(command).seconds for _ in range(repeats))


def write_lines(path: Path, lines: list[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def apply_command(model: str, text: Path, orders: Path) -> list[str]:
    options = ["-m", model, "--threads", "1", "--output", "order", "-o", str(orders)]
    return [REORDER, "apply", str(text), *options]


def compare(options: argparse.Namespace, work: Path) -> None:
    """Accuracy on the dev set, and speed on all the manually aligned sentences."""
    kftt, orders = options.data / "kftt", work / "orders"
    stems = [kftt / "dev", kftt / "train"]
    classes = topdown_peer.word_classes(kftt / "auto.en")
    peer_model = options.peer_model or work / "peer.model"
    if not peer_model.exists():
        topdown_peer.train(options.peer, kftt / "train", classes, peer_model)
    systems = {
        "Google's top-down preorderer": (
            lambda file: topdown_peer.parse_command(options.peer, peer_model, file, orders),
            [line for stem in stems for line in topdown_peer.annot_lines(stem, classes)],
        ),
        f"`reorder apply -m {options.model}`": (
            lambda file: apply_command(options.model, file, orders),
            [line for stem in stems for line in read_lines(f"{stem}.en")],
        ),
    }
    print("| system | FRS | τ | start-up, s | sentences a second | times the peer |")
    print("|---|---|---|---|---|---|")
    rates = []
    for name, (command, lines) in systems.items():
        # The shortest line that needs the search, so that loading its compiled code is counted.
        short = min((line for line in lines if " " in line), key=len)
        one, whole = command(write_lines(work / "one", [short])), write_lines(work / "all", lines)
        measure(one)
        start_up = median_seconds(one, options.repeats)
        rates.append(len(lines) / (median_seconds(command(whole), options.repeats) - start_up))
        score = score_corpus(zip(read_links(kftt / "dev.align"), read_orders(orders), strict=False))
        print(
            f"| {name} | {score.frs:.1f} | {score.tau:.1f} | {start_up:.2f} | {rates[-1]:.0f} "
            f"| {rates[-1] / rates[0]:.1f} |",
            flush=True,
        )
    print(f"\n{len(lines)} sentences; medians of {options.repeats} runs.")


def scale(options: argparse.Namespace, work: Path) -> None:
    """Memory as the corpus grows."""
    kftt = options.data / "kftt"
    lines = [line for split in ("train", "auto") for line in read_lines(kftt / f"{split}.en")]
    print("\n| lines | seconds, start-up included | peak memory, MB |\n|---|---|---|")
    for count in (10_000, 100_000):
        text = write_lines(work / "corpus", list(islice(cycle(lines), count)))
        usage = measure(apply_command(options.model, text, work / "orders"))
        print(f"| {count:,} | {usage.seconds:.1f} | {usage.megabytes:.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", type=Path, required=True, help="holds tdbtg_preorderer_parse")
    parser.add_argument("--data", type=Path, required=True, help="holds the folder kftt")
    parser.add_argument("--peer-model", type=Path, help="keeps the peer's model for the next run")
    parser.add_argument("--model", default="en-ja")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    for needed in (options.peer / "tdbtg_preorderer_parse", options.data / "kftt/train.en"):
        if not needed.exists():
            parser.error(f"{needed} does not exist")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as work:
        compare(options, Path(work))
        scale(options, Path(work))
    print(f"\n`reorder --help`: {median_seconds([REORDER, '--help'], 5):.2f} s")


if __name__ == "__main__":
    main()
