"""Measure our models beside the C++ preorderers, and print the tables of the results pages.

usage: python scripts/benchmarks/speed.py --data DIR --google DIR --hiera DIR WORK

Figures are of whole processes, on Linux, and on one thread unless they say otherwise. A system's
start-up, which is its time on one short sentence, is subtracted before its rate is computed.
"""

import argparse
import os
import platform
from functools import partial
from itertools import cycle, islice
from pathlib import Path

import peers
import stages
import threads
import topdown
from systems import BUILT_IN, GOOGLE, System, all_systems
from timing import in_turns, measure, print_row, write_lines

# These would crowd the plot.
_NOT_PLOTTED = (
    "fp32",
    "portable",
    "library",
    "en-ko",
    "`en-ja`, beam",
    "large`, ONNX",
    "_pretrained",
)
_SIDES = (
    ((0, 5), "center", "bottom"),
    ((6, 0), "left", "center"),
    ((-6, 0), "right", "center"),
    ((0, -5), "center", "top"),
)


def _words(record: str) -> int:
    rows = [line for line in record.split("\n") if line.count("\t") >= 9]
    return len(rows) or record.partition("\t")[0].count(" ") + 1


def tiny_file(system: System, file: Path) -> Path:
    """The shortest sentence that needs a search, so that loading its compiled code is counted."""
    records = (one for one in system.records if _words(one) > 4)
    return write_lines(file, [min(records, key=len)] * system.fewest)


def compare(
    found: dict[str, System], dev: Path, budget: float, work: Path
) -> dict[str, tuple[float, float]]:
    """Returns each system's rate and FRS."""
    runs = {}
    for index, (name, own) in enumerate(found.items()):
        tiny = tiny_file(own, work / f"{index}.tiny")
        whole = write_lines(work / f"{index}.all", own.records * own.copies)
        orders = work / f"{index}.orders"
        runs[name] = (
            partial(measure, own.command, tiny),
            partial(measure, own.command, whole, orders),
        )
    speed = "sentences a second", "times Google's", "start-up, s", "peak memory, MB"
    print_row("system", "FRS / τ", *speed, header=True)
    points = {}
    for index, (name, (start_up, usage)) in enumerate(in_turns(runs, budget).items()):
        frs, tau = topdown.scores(work / f"{index}.orders", dev)
        rate = len(found[name].records) * found[name].copies / usage.seconds
        points[name] = rate, frs
        accuracy = "" if "en-ko" in name else f"{frs:.1f} / {tau:.1f}"
        times, costs = rate / points[GOOGLE][0], (f"{start_up:.2f}", f"{usage.megabytes:.0f}")
        print_row(
            name, accuracy, f"{rate:,.{int(rate < 20)}f}", f"{times:.{1 + (times < 1)}f}", *costs
        )
    return points


def by_size(system: System, budget: float, work: Path) -> None:
    """The same sentences again and again, and at other lengths."""
    tiny, words = tiny_file(system, work / "tiny"), cycle(" ".join(system.records).split(" "))
    repeated = {count: list(islice(cycle(system.records), count)) for count in (10_000, 100_000)}
    cases = {f"{count:,} lines": lines for count, lines in repeated.items()}
    for length, count in ((10, 20_000), (100, 1000), (1000, 10)):
        cases[f"lines of {length:,} words"] = [
            " ".join(islice(words, length)) for _ in range(count)
        ]
    run = partial(measure, system.command)
    runs = {
        name: (partial(run, tiny), partial(run, write_lines(work / f"{index}.lines", lines)))
        for index, (name, lines) in enumerate(cases.items())
    }
    print_row(BUILT_IN, "sentences a second", "peak memory, MB", header=True)
    for name, (_, usage) in in_turns(runs, budget).items():
        rate = len(cases[name]) / usage.seconds
        print_row(name, f"{rate:,.{int(rate < 20)}f}", f"{usage.megabytes:.0f}")


def plot(points: dict[str, tuple[float, float]], path: Path) -> None:
    """Accuracy against speed."""
    from matplotlib import pyplot
    from matplotlib.transforms import Bbox

    pyplot.rcParams |= {"svg.fonttype": "none", "svg.hashsalt": "reorder"}
    figure, axes = pyplot.subplots(figsize=(7, 3.8), layout="constrained")
    shown = {n: own for n, own in points.items() if not any(part in n for part in _NOT_PLOTTED)}
    for name, point in shown.items():
        peer = name.startswith(("Google", "Hiera"))
        axes.scatter(*point, color="#777777" if peer else "#1f6fb2", marker="s" if peer else "o")
    axes.set(xscale="log", xlabel="sentences a second on one thread", ylabel="FRS on kftt/dev")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.margins(0.12)
    axes.spines[["top", "right"]].set_visible(False)
    figure.draw_without_rendering()
    taken = [Bbox.from_bounds(*axes.transData.transform(own) - 4, 8, 8) for own in shown.values()]
    for name, point in shown.items():
        label = axes.annotate(name.replace("`", ""), point, (0, 0), textcoords="offset points")
        for offset, across, up in _SIDES:  # the first that is free
            label.set(position=offset, ha=across, va=up, fontsize=9)
            if not label.get_window_extent().count_overlaps(taken):
                break
        taken.append(label.get_window_extent())
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="holds the folder kftt")
    parser.add_argument("--google", "--peer", type=Path, required=True, help="holds its programs")
    parser.add_argument("--hiera", type=Path, required=True, help="holds its train and parse")
    parser.add_argument("work", type=Path, help="keeps the trained models for another run")
    parser.add_argument("--budget", type=float, default=80, help="seconds to repeat a timing for")
    parser.add_argument("--plot", type=Path, metavar="FILE.svg", help="needs matplotlib")
    options = parser.parse_args()
    programs = options.google / "tdbtg_preorderer_parse", options.hiera / "parse"
    for needed in (*programs, options.data / "kftt/train.en"):
        if not needed.exists():
            parser.error(f"{needed} does not exist")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    kftt, work = options.data.resolve() / "kftt", options.work.resolve()
    classes = peers.word_classes(kftt / "auto.en")
    topdown.report(options.data, options.google, classes, work)
    found = all_systems(kftt, classes, options.google, options.hiera, work)
    points = compare(found, kftt / "dev", options.budget, work)
    if options.plot:
        plot(points, options.plot)
    by_size(found[BUILT_IN], options.budget, work)
    threads.report(found[BUILT_IN].records, work)
    stages.report(write_lines(work / "text", found[BUILT_IN].records * 8))


if __name__ == "__main__":
    main()
