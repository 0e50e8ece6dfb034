"""Train `experiment=topdown` and Google's preorderer on the same files, and compare them."""

import subprocess
from functools import partial
from pathlib import Path

import peers
from timing import REORDER, Command, apply_command, measure, print_row, write_lines

from reorder.formats.alignments.pharaoh import read_links
from reorder.formats.order import read_orders
from reorder.metrics.order import score_corpus

CORPORA = ("kftt", "pud/en-ja")


def scores(orders: Path, stem: Path) -> tuple[float, float]:
    """FRS and τ of a file that starts with the orders of the corpus `stem`."""
    score = score_corpus(zip(read_links(f"{stem}.align"), read_orders(orders), strict=False))
    return score.frs, score.tau


def train_command(stem: Path, out: Path) -> list[object]:
    """Like Google's defaults: 20 epochs at beam 20 on one thread, and no dev set."""
    settings = f"data.train={stem}", f"out={out}", "threads=1", "overwrite=true"
    return [REORDER, "train", "experiment=topdown", *settings]


def report(data: Path, programs: Path, classes: dict[str, int], work: Path) -> None:
    """Leaves the models in `work`, as CORPUS/google.model and CORPUS/topdown."""
    columns = "corpus", "system", "FRS / τ", "seconds to train", "peak memory, MB"
    print_row(*columns, header=True)
    for corpus in CORPORA:
        folder = work / corpus
        folder.mkdir(parents=True, exist_ok=True)
        annot, align = peers.training_files(data / corpus / "train", classes, folder)
        dev = write_lines(folder / "dev.annot", peers.annot_lines(data / corpus / "dev", classes))
        google, ours = folder / "google.model", folder / "topdown"
        own = train_command(folder / "train", ours)
        subprocess.run([*own, "training.max_epochs=1"], check=True, capture_output=True)  # compiles
        systems: dict[str, tuple[list[object], Command]] = {
            "Google": (
                peers.google_training(programs, annot, align, google),
                partial(peers.google_command, programs, google, 20),
            ),
            "`topdown`": (own, apply_command(ours)),
        }
        for name, (train, parse) in systems.items():
            usage = measure(lambda _, train=train: train, annot)
            measure(parse, dev, folder / "orders")
            accuracy = "{:.1f} / {:.1f}".format(*scores(folder / "orders", data / corpus / "dev"))
            costs = f"{usage.seconds:.1f}", f"{usage.megabytes:.0f}"
            print_row(f"`{corpus}`", name, accuracy, *costs)
