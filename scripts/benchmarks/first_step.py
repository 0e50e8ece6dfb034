"""How long `reorder train` takes from its first read to its first step, alone and in a sweep."""

import argparse
import statistics
import subprocess
import sys
import tempfile

from timing import print_row

# It runs the command, and ends each run as its first step begins.
_PROBE = """
import sys, time
import reorder.corpora.datasets as datasets
from reorder.cli.main import main
from reorder.lightning import ReorderModule

read = datasets.Datasets.read

def timed_read(*arguments, **options):
    global start
    start = time.perf_counter()
    return read(*arguments, **options)

def stop(*_):
    print("seconds", time.perf_counter() - start)
    raise RuntimeError

datasets.Datasets.read, ReorderModule.training_step = timed_read, stop
main(sys.argv[1:])
"""


def waits(arguments: list[str]) -> list[float]:
    """The seconds of each run of one command."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", _PROBE, "train", *arguments, f"out={folder}/out"]
        lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    return [float(line.split()[1]) for line in lines if line.startswith("seconds")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stem", help="of an English-Japanese corpus, such as kftt/auto")
    parser.add_argument("dev", help="the stem of its dev set")
    parser.add_argument("--turns", type=int, default=5)
    options = parser.parse_args()
    data = [f"data.train={options.stem}", f"data.dev={options.dev}", "threads=1"]
    data += ["data.source=en", "data.target=ja"]
    print_row("experiment", "a single run", "a sweep's first run", "its later runs", header=True)
    for name in ("btg", "stir"):
        single, first, later = [], [], []
        for _ in range(options.turns):
            single += waits([f"experiment={name}", *data])
            swept = waits([f"experiment={name}", *data, "seed=1,2,3", "-m"])
            first.append(swept[0])
            later += swept[1:]
        print_row(name, *(f"{statistics.median(times):.1f}" for times in (single, first, later)))


if __name__ == "__main__":
    main()
