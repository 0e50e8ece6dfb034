"""The English of a corpus in each order that is tried.

An order is named as for `reorder apply`: a model, and then any of `--drop-articles` and
`--seed-words`. In place of a model there may be a name in `TRAINED`, or one of these:

- `unchanged`;
- `oracle`, the order that the links ask for;
- `silver`, the closest to that among the orders in the default model's lattice.
"""

import logging
import shlex
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import reorder
from experiments.corpus import PARTS, Corpus
from experiments.parsing import parse
from experiments.resuming import file_name, made, write_lines

# Experiments of `reorder train` that learn here, from so many of the training pairs.
TRAINED = {"stir": 10_000, "topdown": 10_000, "tag_lm": 50_000, "orientation": 50_000}
_SETTINGS = {"stir": ["training.max_epochs=6"], "topdown": ["training.max_epochs=10"]}
LATTICE = 10  # orders. With 100, Moses takes seconds a sentence.
_PHRASES = ("tag_lm", "orientation")
_FLAGS = {"--drop-articles": "drop_articles", "--seed-words": "seed_words"}

logger = logging.getLogger(__name__)


def exact(model: str | Path) -> reorder.Model:
    """In fp32, so that the results do not depend on which arithmetic the processor has."""
    return reorder.load(model, precision="fp32")


def preordered(order: str, corpus: Corpus) -> Corpus:
    """A folder with `PART.en` for each part."""
    name, *flags = shlex.split(order)
    if unknown := set(flags) - set(_FLAGS):
        raise reorder.InputError(f"{order!r} has {min(unknown)}; use {' or '.join(_FLAGS)}")
    options = {_FLAGS[flag]: True for flag in flags}

    def write(folder: Path) -> None:
        folder.mkdir()
        for part in PARTS:
            results = _results(name, corpus, part, trees="seed_words" in options)
            reorder.write(results, Corpus(folder).file(part, "en"), **options)

    return Corpus(made(corpus.folder.parent / "orders" / file_name(order), write))


def trained(name: str, corpus: Corpus) -> Path:
    """The folder of one of `TRAINED`. It holds out its own dev set from what it is given."""
    folder = corpus.folder.parent / "preorderers" / name
    if not (folder / "model" / "model.json").exists():
        logger.info("training %s", name)
        reorder.train(
            *(f"experiment={name}", f"data.train={_sample(name, corpus, folder)}"),
            *("data.source=en", "data.target=ja", "threads=1", *_SETTINGS.get(name, ())),
            *(f"out={folder / 'model'}", "resume=true"),
        )
    return folder / "model"


def parsed(corpus: Corpus, part: str, phrases: bool) -> Iterable:
    parse(corpus, phrases)
    trees = corpus.file(part, "en.ptb") if phrases else None
    return reorder.read(corpus.file(part, "en.conllu"), trees=trees)


def unchanged(sentences: list[Any]) -> Iterable[reorder.Reordering]:
    """Results that move nothing, so that the baseline is written as every other order is."""
    links = [" ".join(f"{i}-{i}" for i in range(len(own))) for own in sentences]
    return reorder.oracle(sentences, links)


def _results(name: str, corpus: Corpus, part: str, trees: bool) -> Iterable[reorder.Reordering]:
    linked = name in ("unchanged", "oracle", "silver")
    model = None if linked else exact(trained(name, corpus) if name in TRAINED else name)
    if trees or (model and (model.requires.trees or model.requires.tags)):
        sentences = parsed(corpus, part, name in _PHRASES)
    else:
        sentences = reorder.read(corpus.file(part, "en"), form="text")
    if model:
        return model.stream(sentences)
    if name == "unchanged":
        return unchanged(list(sentences))
    silver = exact(reorder.DEFAULT_MODEL) if name == "silver" else None
    return reorder.oracle(sentences, corpus.links(part), silver=silver, k=LATTICE)


def _sample(name: str, corpus: Corpus, folder: Path) -> Path:
    """The stem of the first training pairs, with the trees that the system reads."""
    size, suffixes = TRAINED[name], ["en", "ja", "align", *["en.ptb"] * (name in _PHRASES)]
    folder.mkdir(parents=True, exist_ok=True)
    corpus.links("train")
    if name != "stir":
        parse(corpus, name in _PHRASES)
        blocks = "\n".join(corpus.lines("train", "en.conllu")).strip().split("\n\n")
        write_lines(folder / "train.en.conllu", (f"{block}\n" for block in islice(blocks, size)))
    for suffix in suffixes:
        write_lines(folder / f"train.{suffix}", corpus.lines("train", suffix)[:size])
    return folder / "train"
