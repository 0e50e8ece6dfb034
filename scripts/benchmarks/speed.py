"""Measure our models beside the C++ preorderers, and print the tables of docs/results.md.

usage: python scripts/benchmarks/speed.py --data DIR --google DIR --hiera DIR [--model NAME=DIR ...]

Figures are of whole processes, on Linux, and on one thread unless they say otherwise. A system's
start-up, which is its time on one short sentence, is subtracted before its rate is computed.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import peers
import stages
import topdown
from timing import (
    REORDER,
    Command,
    apply_command,
    measure,
    net_of_start_up,
    print_row,
    write_lines,
)

from reorder.formats.lines import read_lines

GOOGLE, BUILT_IN = "Google, beam 20", "distilled"
BEAM, TOP_DOWN = "distilled, --decoder beam", "topdown, beam 20"
_PARSED = ("swap", "stir_features", "tag_lm", "head_final", "orientation")


class System(NamedTuple):
    command: Command
    records: list[str]  # KFTT's manually aligned sentences as it reads them, the dev set first
    fewest: int = 1  # records that it accepts


def systems(options: argparse.Namespace, work: Path) -> dict[str, System]:
    """Train the peers and our top-down parser, and export the built-in model."""
    kftt, kept = options.data / "kftt", options.peer_models or work
    stems, classes = [kftt / "dev", kftt / "train"], peers.word_classes(kftt / "auto.en")
    annot = [line for stem in stems for line in peers.annot_lines(stem, classes)]
    text = [line for stem in stems for line in read_lines(f"{stem}.en")]
    treebanks = (Path(f"{stem}.en.conllu").read_text(encoding="utf-8") for stem in stems)
    trees = [f"{block}\n" for bank in treebanks for block in bank.strip().split("\n\n")]
    topdown.report(options.data, options.google, classes, work)
    google, hiera, exported = work / "kftt/google.model", kept / "hiera.model", work / "en-ja.pt"
    if not hiera.exists():
        files = work / "kftt/train.annot", work / "kftt/train.align"
        peers.train_hiera(options.hiera, *files, hiera)
    subprocess.run([REORDER, "export", "-o", exported], check=True, capture_output=True)
    runner = [sys.executable, Path(__file__).parents[1] / "run_exported.py", exported, 1]
    found = {
        GOOGLE: System(partial(peers.google_command, options.google, google, 20), annot),
        BUILT_IN: System(apply_command("en-ja"), text),
        "distilled, exported": System(lambda _: runner, text),
        BEAM: System(apply_command("en-ja", decoder="beam"), text),
        "Google, beam 1": System(partial(peers.google_command, options.google, google, 1), annot),
        "HieraParser": System(partial(peers.hiera_command, options.hiera, hiera), annot, 100),
        TOP_DOWN: System(apply_command(work / "kftt/topdown"), annot),
    }
    for name, _, folder in (one.partition("=") for one in options.model):
        parsed = json.loads(Path(folder, "model.json").read_text())["system"] in _PARSED
        found[name] = System(apply_command(folder), trees if parsed else text)
    return found


def _words(record: str) -> int:
    rows = [line for line in record.split("\n") if line.count("\t") >= 9]
    return len(rows) or record.partition("\t")[0].count(" ") + 1


def tiny_file(system: System, work: Path) -> Path:
    """The shortest sentence that needs a search, so that loading its compiled code is counted."""
    records = (one for one in system.records if _words(one) > 4)
    return write_lines(work / "tiny", [min(records, key=len)] * system.fewest)


def compare(
    found: dict[str, System], options: argparse.Namespace, work: Path
) -> dict[str, tuple[float, float]]:
    """Returns each system's rate and FRS."""
    speed = "sentences a second", "times Google's", "start-up, s", "peak memory, MB"
    print_row("system", "FRS / τ", *speed, header=True)
    points, orders = {}, work / "orders"
    for name, system in found.items():
        tiny, whole = tiny_file(system, work), write_lines(work / "all", system.records)
        measure(system.command, tiny)  # compiles the kernels, and fills the file cache
        start_up, usage = net_of_start_up(system.command, tiny, whole, options.budget, orders)
        frs, tau = topdown.scores(orders, options.data / "kftt/dev")
        rate = len(system.records) / usage.seconds
        points[name] = rate, frs
        times = f"{rate / points[GOOGLE][0]:.1f}"
        costs = f"{start_up:.2f}", f"{usage.megabytes:.0f}"
        print_row(name, f"{frs:.1f} / {tau:.1f}", f"{rate:.0f}", times, *costs)
    return points


def by_length(found: dict[str, System], options: argparse.Namespace, work: Path) -> None:
    """The same running text, cut into sentences of one length."""
    work_of = {GOOGLE: 20_000, TOP_DOWN: 400_000, BUILT_IN: 1_000_000, BEAM: 500_000}
    print_row("words", *(f"{name}, ms" for name in work_of), header=True)
    for length in (10, 30, 100, 300, 1000):
        cells = []
        for name, words in work_of.items():
            fields = zip(*(record.split("\t") for record in found[name].records), strict=True)
            streams = [cycle(" ".join(field).split(" ")) for field in fields]
            count = max(1, min(words // 10, 10 * words // length) // length)
            lines = [
                "\t".join(" ".join(islice(stream, length)) for stream in streams)
                for _ in range(count)
            ]
            files = tiny_file(found[name], work), write_lines(work / "cut", lines)
            usage = net_of_start_up(found[name].command, *files, options.budget / 6)[1]
            cells.append(f"{1000 * usage.seconds / count:,.2f}")
        print_row(f"{length:,}", *cells)


def by_size(system: System, options: argparse.Namespace, work: Path) -> None:
    """The manually aligned sentences, again and again. Nothing of a sentence is cached."""
    columns = "lines", "threads", "seconds", "sentences a second", "peak memory, MB"
    print_row(*columns, header=True)
    threads = [count for count in (1, 2, 4, 8, 16) if count <= (os.cpu_count() or 1)]
    for lines, count in ((100_000, 1), *((10_000, count) for count in threads)):
        corpus = write_lines(work / "corpus", list(islice(cycle(system.records), lines)))
        command, tiny = apply_command("en-ja", count), tiny_file(system, work)
        usage = net_of_start_up(command, tiny, corpus, options.budget)[1]
        rate, memory = f"{lines / usage.seconds:.0f}", f"{usage.megabytes:.0f}"
        print_row(f"{lines:,}", count, f"{usage.seconds:.1f}", rate, memory)


def plot(points: dict[str, tuple[float, float]], path: Path) -> None:
    """Accuracy against speed."""
    from matplotlib import pyplot

    pyplot.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "reorder"}
    figure, axes = pyplot.subplots(figsize=(7, 3.8), layout="constrained")
    for name, point in points.items():
        peer = name.startswith(("Google", "Hiera"))
        axes.scatter(*point, color="#777777" if peer else "#1f6fb2", marker="s" if peer else "o")
        axes.annotate(name, point, (0, 6), textcoords="offset points", ha="center", fontsize=9)
    axes.set(xscale="log", xlabel="sentences a second on one thread", ylabel="FRS on kftt/dev")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.margins(0.12)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="holds the folder kftt")
    parser.add_argument("--google", "--peer", type=Path, required=True, help="holds its programs")
    parser.add_argument("--hiera", type=Path, required=True, help="holds its train and parse")
    parser.add_argument("--peer-models", type=Path, help="keeps HieraParser's model for next time")
    parser.add_argument("--model", action="append", default=[], metavar="NAME=DIR")
    parser.add_argument("--budget", type=float, default=30, help="seconds to repeat a timing for")
    parser.add_argument("--plot", type=Path, metavar="FILE.svg", help="needs matplotlib")
    options = parser.parse_args()
    programs = options.google / "tdbtg_preorderer_parse", options.hiera / "parse"
    for needed in (*programs, options.data / "kftt/train.en"):
        if not needed.exists():
            parser.error(f"{needed} does not exist")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        found = systems(options, work)
        points = compare(found, options, work)
        if options.plot:
            plot(points, options.plot)
        by_length(found, options, work)
        by_size(found[BUILT_IN], options, work)
        stages.report(write_lines(work / "all", found[BUILT_IN].records))


if __name__ == "__main__":
    main()
