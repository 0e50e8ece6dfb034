"""Train a parser on XLM-R with English trees and a copy of them, and parse six other languages."""

import argparse
import logging
import sys
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from statistics import mean

import torch

import reorder
from experiments import command
from experiments.biaffine import Encoder, Tree, trained_parser
from experiments.recipes import augment_arguments
from experiments.resuming import check_settings, file_name, made, made_json
from experiments.scores import markdown

# The first is the trees as they are, since a copy that is unchanged adds nothing.
CONTROLS = ("unchanged", "shuffled")
RECIPES = (
    *(*CONTROLS, "en-hi", "en-hi --sample"),
    *(
        f"{model} --dictionary dictionaries/en-{code}.tsv"
        for code in ("hi", "bho")
        for model in ("unchanged", "en-hi")
    ),
)
FEWER_RECIPES = (*CONTROLS, "en-hi")  # for the other parsers
TESTS = {code: f"pud/en-{code}/dev.{code}.conllu" for code in ("ja", "ko")}
TESTS |= {code: f"treebanks/{code}.dev.conllu.gz" for code in ("hi", "tr", "ug", "bho")}
TESTS["en"] = "english/ewt-dev.conllu.gz"  # which the mean leaves out
_MAX_WORDS = 60  # of a training tree
_STEPS = {"lstm": 1000, "plain": 1000, "fine-tuned": 500}  # by the kind of parser

logger = logging.getLogger(__name__)


def experiment(options: argparse.Namespace) -> str:
    kind, steps = options.parser, options.steps or _STEPS[options.parser]
    folder, tuned = options.work / "encoder_transfer" / kind, kind == "fine-tuned"
    names = "treebank", "trees", "test_trees", "encoder", "layer"
    check_settings(folder, steps=steps, **{name: getattr(options, name) for name in names})
    torch.set_num_threads(1)
    tests = {
        code: _spread(_trees(options.data / file), options.test_trees)
        for code, file in TESTS.items()
    }
    english = made(folder / "english.conllu", partial(_write_english, options))
    new_encoder = partial(Encoder, options.encoder, options.layer, not tuned)
    encoder = new_encoder if tuned else cache(new_encoder)

    def scores(recipe: str, seed: int, run: Path) -> dict[str, float]:
        arguments = augment_arguments(recipe, options.data)
        reorder.augment(
            english, file := run / "train.conllu", with_original=True, seed=seed, **arguments
        )
        parser = trained_parser(encoder(), _trees(file), steps, seed, kind == "lstm")
        found = {code: parser.attachment_score(trees) for code, trees in tests.items()}
        logger.info(
            "%s, seed %d: %s", recipe, seed, {code: round(las, 1) for code, las in found.items()}
        )
        return found

    def result(recipe: str, seed: int) -> dict[str, float]:
        (run := folder / file_name(recipe) / f"seed-{seed}").mkdir(parents=True, exist_ok=True)
        return made_json(run / "scores.json", partial(scores, recipe, seed, run))

    recipes = options.recipes or (RECIPES if kind == "lstm" else FEWER_RECIPES)
    return markdown(
        [_row(recipe, [result(recipe, s) for s in options.seeds]) for recipe in recipes]
    )


def _row(recipe: str, runs: Sequence[dict[str, float]]) -> dict[str, str]:
    means = [mean(las for code, las in run.items() if code != "en") for run in runs]
    return {
        "the copy": f"`{recipe}`",
        **{f"`{code}`": f"{mean(run[code] for run in runs):.1f}" for code in TESTS},
        "mean": f"{mean(means):.1f}",
        "by seed": ", ".join(f"{score:.1f}" for score in means),
    }


def _write_english(options: argparse.Namespace, file: Path) -> None:
    sentences = [s for s in reorder.read(options.data / options.treebank) if len(s) <= _MAX_WORDS]
    reorder.apply(_spread(sentences, options.trees), file, "conllu", model="unchanged")


def _spread(items: Sequence, count: int) -> Sequence:
    """At most `count` items, from all through a file."""
    return (
        [items[index * len(items) // count] for index in range(count)]
        if len(items) > count
        else items
    )


def _trees(file: Path) -> list[Tree]:
    sentences = [sentence for sentence in reorder.read(file) if sentence.tokens]
    if not sentences or not all(sentence.tree for sentence in sentences):
        raise reorder.InputError(f"{file} has words with no head; give a whole treebank")
    return [
        Tree(
            sentence.tokens,
            tuple(head + 1 for head in sentence.tree.heads),
            tuple(name.partition(":")[0] for name in sentence.tree.relations),
        )
        for sentence in sentences
    ]


def main() -> int:
    flags = command.parser(__doc__)
    flags.add_argument("recipes", nargs="*", metavar="RECIPE", help="a model, with augment's flags")
    flags.add_argument(
        "--parser",
        choices=_STEPS,
        default="lstm",
        help="a BiLSTM on the frozen encoder (default), none, or none and an encoder that learns",
    )
    flags.add_argument("--treebank", default="english/ewt-train.conllu.gz", help="%(default)s")
    flags.add_argument("--encoder", default="FacebookAI/xlm-roberta-base", help="%(default)s")
    for name, default in (("layer", 7), ("trees", 2000), ("test-trees", 300)):
        flags.add_argument(f"--{name}", type=int, default=default, metavar="N", help="%(default)s")
    flags.add_argument("--steps", type=int, metavar="N", help="1000, or 500 if it is fine-tuned")
    command.add_seeds(flags)
    return command.run(flags, experiment, "transformers")


if __name__ == "__main__":
    sys.exit(main())
