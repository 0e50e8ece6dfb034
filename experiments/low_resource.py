"""Translate into English from a few thousand pairs, and from English with a made-up source."""

import argparse
import gzip
import io
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import torch

import reorder
from experiments import command
from experiments.recipes import augment_arguments
from experiments.resuming import check_settings, file_name, made_json
from experiments.scores import seeds_table
from experiments.transformer_training import translations

ALONE, BACK = "none", "back-translation"
_REPEATS = 3  # of the real pairs, beside the made-up ones
_EPOCHS_ALONE = 10  # of those three copies
_ORDERS = {"ja": "en-ko", "hi": "en-ur"}  # a neighbour's, as if the language had no model
_HELD_OUT = 500  # of a language's everyday pairs

Pairs = list[tuple[str, str]]  # the other language, and English


class Corpus(NamedTuple):
    """Tokenized and in lower case. No English of `test` is in the rest."""

    real: Pairs
    english: list[str]
    test: Pairs


def experiment(options: argparse.Namespace) -> str:
    folder = options.work / "low_resource" / options.language
    check_settings(folder, pairs=options.pairs, english=options.english, epochs=options.epochs)
    corpus = _corpus(options)
    torch.set_num_threads(1)

    def result(recipe: str, seed: int) -> list[str]:
        run = folder / file_name(recipe) / f"seed-{seed}"
        return made_json(run / "test.json", partial(_system, recipe, corpus, options, seed, run))

    order = _ORDERS.get(options.language, f"en-{options.language}")
    recipes = options.recipes or ("unchanged", order, "shuffled", BACK, ALONE)
    results = {
        f"`{recipe}`": [result(recipe, seed) for seed in options.seeds] for recipe in recipes
    }
    return seeds_table("the extra pairs' source", results, [english for _, english in corpus.test])


def _system(
    recipe: str, corpus: Corpus, options: argparse.Namespace, seed: int, run: Path
) -> list[str]:
    real, inputs = corpus.real * _REPEATS, [source for source, _ in corpus.test]
    if recipe == ALONE:
        return translations(real, inputs, _EPOCHS_ALONE, seed, run / "checkpoint.pt")
    if recipe == BACK:
        turned = [(english, other) for other, english in real]
        back = partial(translations, turned, corpus.english, _EPOCHS_ALONE, seed, run / "back.pt")
        extra = list(zip(made_json(run / "sources.json", back), corpus.english, strict=True))
    else:
        extra = _augmented(recipe, corpus, options.data, seed)
    return translations(real + extra, inputs, options.epochs, seed, run / "checkpoint.pt")


def _augmented(recipe: str, corpus: Corpus, data: Path, seed: int) -> Pairs:
    arguments, file = augment_arguments(recipe, data), io.StringIO()
    if "dictionary" not in arguments:
        other, english = zip(*corpus.real, strict=True)
        arguments["parallel"] = english, other
    reorder.augment(
        reorder.read(corpus.english, form="text"), file, "pairs", seed=seed, **arguments
    )
    return [line.partition("\t")[::2] for line in file.getvalue().split("\n")[:-1]]


def _corpus(options: argparse.Namespace) -> Corpus:
    """Japanese is Tanaka's. Any other language has its everyday pairs, and everyday English."""
    data, code = options.data, options.language
    if code == "ja":
        pairs, test = (_tanaka(data / "tanaka" / part) for part in ("train", "dev"))
        english = [english for _, english in pairs[options.pairs :]]
    else:
        pairs = _everyday(data / "many" / f"everyday.en-{code}.tsv.gz", code)
        test = pairs[:: max(len(pairs) // _HELD_OUT, 2)]
        held_out = {english for _, english in test}
        pairs = [pair for pair in pairs if pair[1] not in held_out]
        english = _tokenized(_lines(data / "english" / "everyday.txt.gz"), "en")
    real, english = pairs[: options.pairs], english[: options.english]
    seen = {*english, *(english for _, english in real)}
    if not (test := [pair for pair in test if pair[1] not in seen]):
        raise reorder.InputError("every test sentence is in the training text; take less of it")
    return Corpus(real, english, test)


def _tanaka(stem: Path) -> Pairs:
    sides = (reorder.read(f"{stem}.{code}", form="text") for code in ("ja", "en"))
    return [(" ".join(a.tokens), " ".join(b.tokens)) for a, b in zip(*sides, strict=True)]


def _everyday(file: Path, code: str) -> Pairs:
    english, other = zip(*(line.split("\t") for line in _lines(file)), strict=True)
    return list(zip(_tokenized(other, code), _tokenized(english, "en"), strict=True))


def _lines(file: Path) -> list[str]:
    return [line.decode() for line in gzip.decompress(file.read_bytes()).splitlines()]


def _tokenized(lines: Sequence[str], code: str) -> list[str]:
    sentences = reorder.read(lines, tokenize=True, language=code)
    return [" ".join(sentence.tokens).lower() for sentence in sentences]


def main() -> int:
    flags = command.parser(__doc__)
    flags.add_argument(
        "recipes",
        nargs="*",
        metavar="RECIPE",
        help=f"a model with augment's flags, or {BACK}, or {ALONE}",
    )
    flags.add_argument("--language", default="ja", metavar="CODE", help="%(default)s")
    for name, default in (("pairs", 3000), ("english", 24_000), ("epochs", 6)):
        flags.add_argument(f"--{name}", type=int, default=default, metavar="N", help="%(default)s")
    command.add_seeds(flags)
    return command.run(flags, experiment, "sacrebleu")


if __name__ == "__main__":
    sys.exit(main())
