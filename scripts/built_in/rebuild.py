"""Rebuild the built-in models into `checkpoints/`, going on from the released weights.

Each stage leaves its result in WORK, and a stopped run goes on after the last that it finished.
"""

import argparse
import io
import random
import subprocess
import tarfile
from collections.abc import Callable
from pathlib import Path

import catalogue
import numpy as np
import students
import teachers
from caution import pair_row
from lessons import SCORED_LINES, TUNING_LINES, plain_form, read_training_text
from linking import link_corpora, linked_corpora
from networks import Network, keep_inputs, parts_of
from parallel_text import LANGUAGES, Words
from work import LABSE, ROBERTA, Work
from workers import in_processes

from reorder.formats.stored.catalogue import shipped
from reorder.formats.stored.model_folder import MANIFEST, read_folder, write_folder
from reorder.formats.stored.pairs import PairTable
from reorder.syntax.precedence import Precedence
from reorder.text.languages import ANY

RELEASE = "1d3f65c"
_PRECEDENCE_TREES, _TREE_WORDS = 1500, range(5, 41)

Train = Callable[[Work], Network]
# Two waves. Within one, the chains run side by side, and each chain's models one after another.
WAVES: list[list[dict[str, Train]]] = [
    [
        {LABSE: teachers.multilingual},
        {
            ROBERTA: teachers.english,
            "en-ja-large": teachers.japanese,
            "en-ja-tuned": students.japanese,
        },
    ],
    [{"multilingual-fast": students.multilingual}, {"en-many": students.english}],
]


def prepare(work: Work) -> None:
    """The released weights, the links, the lessons, and what the transformers make of those."""
    archive = ["git", "archive", RELEASE, "checkpoints"]
    found = subprocess.run(archive, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(found.stdout)) as files:
        files.extractall(work.folder / "released", filter="data")
    link_corpora(work.data, work.links)
    if not work.has("text"):
        corpora = linked_corpora(work.links)
        held_out = {name: (own[TUNING_LINES], own[SCORED_LINES]) for name, own in corpora.items()}
        work.write("held-out", held_out)
        work.write("text", read_training_text(work.data, corpora))
    jobs = [
        (work.released(name), work.inputs(name), part)
        for name in (ROBERTA, LABSE)
        for part in parts_of(sentences_for(work, name))
    ]
    in_processes(keep_inputs, jobs)


def sentences_for(work: Work, name: str) -> list[Words]:
    """All that a teacher reads."""
    english, others, treebank = work.text
    foreign = others.sentences() if name == LABSE else []
    trees = (plain_form(tree.tokens)[0] for tree in treebank)
    return [*english.sentences(), *trees, *foreign]


def train(work: Work, chain: dict[str, Train]) -> None:
    for name, trained in chain.items():
        if not (work.trained(name) / MANIFEST).exists():
            trained(work).save(work.trained(name))
        if trained.__module__ == teachers.__name__:
            inputs = work.inputs(LABSE if name == LABSE else ROBERTA)
            network = Network.load(work.trained(name), inputs)
            network.keep_states(sentences_for(work, name), work.states(name))


def pair_table(work: Work, name: str) -> PairTable:
    saved = read_folder(work.trained(name))
    sources = [*LANGUAGES, ANY] if saved.language == ANY else [saved.language]
    trusted = (
        [] if saved.language == ANY else read_folder(work.trained(ROBERTA)).settings["targets"]
    )
    if not work.has(f"pairs.{name}"):
        rows = in_processes(pair_row, [(work, name, source, trusted) for source in sources])
        work.write(f"pairs.{name}", np.array(rows))
    rows = work.read(f"pairs.{name}")
    costs = rows[..., 0]
    return PairTable(sources, saved.settings["targets"], costs, costs > 0, rows[..., 1:])


def precedence(work: Work) -> Precedence:
    """The counts that `learn --treebank` compares with: of English trees in each target's order."""
    fitting = [tree for tree in work.text.treebank if len(tree) in _TREE_WORDS]
    trees = random.Random(0).sample(fitting, _PRECEDENCE_TREES)
    network = Network.load(work.trained(LABSE), work.inputs(LABSE))
    positions = network.positions([tree.tokens for tree in trees])
    return Precedence.of((own.tree, at) for own, at in zip(trees, positions, strict=True))


def ship(work: Work, name: str) -> None:
    saved = read_folder(work.trained(name))
    files = dict(saved.files)
    if len(saved.settings.get("targets", ())) >= len(LANGUAGES) - 1:
        files |= pair_table(work, name).files()
    if name == LABSE:
        files |= precedence(work).files()
    write_folder(shipped() / name, saved._replace(files=files), {})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the corpora's folders")
    parser.add_argument("work", type=Path, help="a folder for the stages' results, of 14 GB")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    work = Work(options.data, options.work)
    prepare(work)
    for wave in WAVES:
        in_processes(train, [(work, chain) for chain in wave])
    for name in (name for wave in WAVES for chain in wave for name in chain):
        ship(work, name)
    catalogue.write(work)


if __name__ == "__main__":
    main()
