"""The headline speeds beside Google's preorderer, and beside an earlier release, from one run.

usage: python scripts/benchmarks/headline.py --data DIR --google DIR --before DIR WORK

Figures are of whole processes on one thread, less their start-up, and with the guards on.
"""

import argparse
import gzip
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import peers
import stages
import threads
from aligners import error_rate
from timing import Command, apply_command, in_turns, measure, print_row, write_lines

import reorder
from reorder.formats.files.lines import read_lines

_GOOGLE, _TOKENIZED = "Google, beam 20", "tokenized"
_COPIES, _NEWS_COPIES, _PARAGRAPH = 8, 4, 4
_COLD_STARTS, _WARM_STARTS = 3, 9  # the latter after each of the former
_SHORT = "She bought a book in Kyoto ."

Case = tuple[Command, list[str], int]  # its input, and how many sentences that has


def compare(heading: str, cases: dict[str, Case], budget: float, work: Path) -> None:
    """A table of rates, each beside the first."""
    runs = {}
    for index, (name, (command, lines, _)) in enumerate(cases.items()):
        shortest = min((line for line in lines if line.count(" ") > 4), key=len)
        texts = {"tiny": [shortest], "all": lines}
        files = (write_lines(work / f"{index}.{size}", text) for size, text in texts.items())
        runs[name] = partial(measure, command, next(files)), partial(measure, command, next(files))
    columns = "sentences a second", "times the first", "start-up, s", "peak memory, MB"
    print_row(heading, *columns, header=True)
    first = 0.0
    for name, (start_up, usage) in in_turns(runs, budget).items():
        rate = cases[name][2] / usage.seconds
        first = first or rate
        ratio = f"{rate / first:.{1 + (rate < 10 * first)}f}"
        print_row(name, f"{rate:,.0f}", ratio, f"{start_up:.2f}", f"{usage.megabytes:.0f}")


def beside_google(kftt: Path, programs: Path, work: Path) -> dict[str, Case]:
    classes, stems = peers.word_classes(kftt / "auto.en"), (kftt / "dev", kftt / "train")
    if not (model := work / "google.model").exists():
        files = peers.training_files(kftt / "train", classes, work)
        training = map(str, peers.google_training(programs, *files, model))
        subprocess.run(list(training), check=True, capture_output=True)
    annot = [line for stem in stems for line in peers.annot_lines(stem, classes)]
    english, japanese = (
        [line for stem in stems for line in read_lines(f"{stem}.{code}")] for code in ("en", "ja")
    )
    texts = {"en-ja": english * _COPIES, "en-ko": english * _COPIES}
    texts |= {"en-ja-large": english, "ja-en": japanese, "ja-en-fast": japanese * _COPIES}
    return {_GOOGLE: (partial(peers.google_command, programs, model, 20), annot, len(annot))} | {
        f"`{name}`": (apply_command(name), text, len(text)) for name, text in texts.items()
    }


def raw_text(news: Path, model: str) -> dict[str, Case]:
    lines = gzip.decompress(news.read_bytes()).decode().split("\n")[:-1] * _NEWS_COPIES
    tokenized = [" ".join(sentence.tokens) for sentence in reorder.read(lines, tokenize=True)]
    starts = range(0, len(lines), _PARAGRAPH)
    documents = [" ".join(lines[start : start + _PARAGRAPH]) for start in starts]
    cases = {
        _TOKENIZED: (("--output", "text"), tokenized),
        "`--tokenize`": (("--tokenize", "--output", "text"), lines),
        "paragraphs, `--tokenize --output same`": (("--tokenize", "--output", "same"), documents),
    }
    return {
        name: (apply_command(model, *flags), text, len(lines))
        for name, (flags, text) in cases.items()
    }


def aligner(stem: Path, before: Path, budget: float, work: Path) -> None:
    """The neural aligner of both releases, on the manual links of `stem`."""
    for code in ("en", "ja"):
        write_lines(work / f"pair.{code}", list(read_lines(f"{stem}.{code}"))[:1])

    def command(path: object, source: Path) -> list:
        program = "env", f"PYTHONPATH={path}", sys.executable, "-P", "-m", "reorder", "align"
        return [*program, source, source.with_suffix(".ja"), "--aligner", "neural", "--threads", 1]

    runs = {
        name: tuple(
            partial(measure, partial(command, path), source, work / f"{name}.align")
            for source in (work / "pair.en", Path(f"{stem}.en"))
        )
        for name, path in {"this one": "", "the earlier one": before}.items()
    }
    manual = list(reorder.read_links(f"{stem}.align"))
    print_row("the aligner's release", "pairs a second", "error rate", header=True)
    for name, (_, usage) in in_turns(runs, budget).items():
        errors = error_rate(list(reorder.read_links(work / f"{name}.align")), manual)
        print_row(name, f"{len(manual) / usage.seconds:.1f}", f"{errors:.1f}")


def first_run(before: Path, work: Path) -> None:
    """One sentence with an empty kernel cache, and with a full one. The releases take turns."""
    command = [sys.executable, "-P", "-m", "reorder", "apply", write_lines(work / "one", [_SHORT])]
    releases = {"this one": {}, "the earlier one": {"PYTHONPATH": str(before)}}
    cold, warm = defaultdict(list), defaultdict(list)
    for _ in range(_COLD_STARTS):
        with tempfile.TemporaryDirectory() as cache:
            for times in [cold] + [warm] * _WARM_STARTS:
                for name, path in releases.items():
                    environment = os.environ | path | {"NUMBA_CACHE_DIR": f"{cache}/{name}"}
                    times[name].append(_timed(command, environment))
    columns = "first message or result, s", "first sentence, s", "a warm start, s"
    print_row("release", *columns, header=True)
    for name in releases:
        seconds = *zip(*cold[name], strict=True), [end for _, end in warm[name]]
        print_row(name, *(f"{statistics.median(turns):.2f}" for turns in seconds))


def _timed(command: list, environment: dict[str, str]) -> tuple[float, float]:
    """The seconds to a process's first line of any kind, and to its end."""
    start, pipes = time.perf_counter(), {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=environment, **pipes) as process:
        process.stdout.readline()
        first = time.perf_counter() - start
        process.stdout.read()
    if process.returncode:
        sys.exit(f"failed: {command}")
    return first, time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="holds kftt and many")
    parser.add_argument("--google", type=Path, required=True, help="holds its programs")
    parser.add_argument("--before", type=Path, required=True, help="a release, from pip --target")
    parser.add_argument("work", type=Path, help="keeps Google's model for another run")
    parser.add_argument("--budget", type=float, default=90, help="seconds to repeat a timing for")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    cases = beside_google(options.data / "kftt", options.google, options.work)
    compare("system", cases, options.budget, options.work)
    news = raw_text(options.data / "many/news.en.gz", "en-ja")
    compare("`en-ja` on the news", news, options.budget, options.work)
    aligner(options.data / "kftt/dev", options.before, options.budget, options.work)
    first_run(options.before, options.work)
    english = cases["`en-ja`"][1]
    threads.report(english, options.work, {"en-ja": (20_000, 11)})
    stages.report(write_lines(options.work / "text", english))


if __name__ == "__main__":
    main()
