"""The fast built-in models beside Google's preorderer, in turns, as whole processes on one thread.

usage: python scripts/benchmarks/built_in.py --data DIR --google DIR [MODEL ...]
"""

import argparse
import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import peers
from timing import Command, Usage, apply_command, measure, print_row, write_lines

from reorder.formats.lines import read_lines

_ROUNDS = 5
_COPIES = 8  # of the text for our models, which would finish one within the noise of start-up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["en-ja", "en-ko"], metavar="MODEL")
    parser.add_argument("--data", type=Path, required=True, help="holds the folder kftt")
    parser.add_argument("--google", type=Path, required=True, help="holds its programs")
    options = parser.parse_args()
    kftt = options.data / "kftt"
    stems, classes = [kftt / "dev", kftt / "train"], peers.word_classes(kftt / "auto.en")
    annot = [line for stem in stems for line in peers.annot_lines(stem, classes)]
    text = [line for stem in stems for line in read_lines(f"{stem}.en")]
    short = next(row for row, line in enumerate(text) if 4 <= line.count(" ") < 10)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        files = *peers.training_files(kftt / "train", classes, work), work / "google.model"
        training = peers.google_training(options.google, *files)
        subprocess.run(list(map(str, training)), check=True, capture_output=True)
        google = partial(peers.google_command, options.google, files[-1], 20)
        systems: dict[str, tuple[Command, list[str]]] = {"Google, beam 20": (google, annot)}
        systems |= {f"`{name}`": (apply_command(name), text * _COPIES) for name in options.models}
        runs: dict[str, list[tuple[Usage, Usage]]] = {name: [] for name in systems}
        for _ in range(_ROUNDS):
            for name, (command, lines) in systems.items():
                tiny = write_lines(work / "tiny", [lines[short]])
                whole = write_lines(work / "whole", lines)
                runs[name].append((measure(command, tiny), measure(command, whole)))
    columns = "sentences a second", "times Google's", "start-up, s", "peak memory, MB"
    print_row("system", *columns, header=True)
    rates = []
    for name, pairs in runs.items():
        seconds = statistics.median(whole.seconds - tiny.seconds for tiny, whole in pairs)
        rates.append(len(systems[name][1]) / seconds)
        start_up = statistics.median(tiny.seconds for tiny, _ in pairs)
        costs = f"{start_up:.2f}", f"{max(whole.megabytes for _, whole in pairs):.0f}"
        print_row(name, f"{rates[-1]:,.0f}", f"{rates[-1] / rates[0]:.1f}", *costs)


if __name__ == "__main__":
    main()
