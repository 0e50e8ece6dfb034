"""Count how often exported files give `apply`'s order, and time them beside Google's preorderer.

usage: python scripts/benchmarks/exports.py --data DIR --google DIR WORK
"""

import argparse
import subprocess
from functools import partial
from itertools import islice
from pathlib import Path

import peers
from speed import compare
from systems import GOOGLE, System, exports, trained
from timing import print_row

import reorder
from reorder.formats.files.lines import read_lines


def agreement(data: Path, work: Path) -> None:
    """The models that are not built in learn from `kftt/train`."""
    wikipedia = islice(read_lines(data / "english/wikipedia.txt.gz"), 1000)
    text = {"`many/news`": list(read_lines(data / "many/news.en.gz")), "Wikipedia": list(wikipedia)}
    trees = {
        f"`{stem}`": list(reorder.read(data / f"{stem}.en.conllu"))
        for stem in ("kftt/dev", "pud/en-ja/dev")
    }
    print_row("file", "the same order as `apply --precision fp32`", header=True)
    for name in ("en-ja", "en-ko", "stir", "swap"):
        source = name if name.startswith("en-") else trained(name, data / "kftt", work / name)
        model = reorder.load(source, precision="fp32")
        for ending in ("pt",) if name == "swap" else ("pt", "onnx"):
            file = work / f"{name}.{ending}"
            reorder.export_model(source, file)
            exported, counts = reorder.load(file), []
            for corpus, sentences in (trees if name == "swap" else text).items():
                pairs = zip(model.reorder(sentences), exported.reorder(sentences), strict=True)
                same = sum(expected.order == found.order for expected, found in pairs)
                counts.append(f"{same:,} of {len(sentences):,} of {corpus}")
            print_row(f"`{file.name}`", "; ".join(counts))


def speed(kftt: Path, google: Path, budget: float, work: Path) -> None:
    """By the method of `speed.py`."""
    classes, model = peers.word_classes(kftt / "auto.en"), work / "google.model"
    if not model.exists():
        files = peers.training_files(kftt / "train", classes, work)
        subprocess.run(
            peers.google_training(google, *files, model), check=True, capture_output=True
        )
    stems = [kftt / "dev", kftt / "train"]
    annot = [line for stem in stems for line in peers.annot_lines(stem, classes)]
    text = [line for stem in stems for line in read_lines(f"{stem}.en")]
    peer = System(partial(peers.google_command, google, model, 20), annot)
    compare({GOOGLE: peer, **exports(text, work)}, kftt / "dev", budget, work)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="holds the corpora")
    parser.add_argument("--google", type=Path, required=True, help="holds its programs")
    parser.add_argument("work", type=Path, help="keeps the trained models for another run")
    parser.add_argument("--budget", type=float, default=80, help="seconds to repeat a timing for")
    options = parser.parse_args()
    data, work = options.data.resolve(), options.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    agreement(data, work)
    speed(data / "kftt", options.google, options.budget, work)


if __name__ == "__main__":
    main()
