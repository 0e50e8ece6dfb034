"""Train a small Transformer on plain and on preordered English, and with our positions added."""

import argparse
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import torch

import reorder
from experiments import command, corpus
from experiments.corpus import Corpus
from experiments.preordering import exact
from experiments.resuming import check_settings, file_name, made_json
from experiments.scores import Result, bleu, table
from experiments.transformer import Pair, Translator, Vocabulary
from experiments.transformer_training import train, translate

INPUTS = ("unchanged", "preordered", "with positions")


def experiment(options: argparse.Namespace) -> str:
    data, folder = corpus.from_flags(options), options.work / "neural" / f"seed-{options.seed}"
    check_settings(folder, model=options.model, epochs=options.epochs)
    torch.set_num_threads(1)
    results = {}
    for kind in INPUTS:
        own = folder / file_name(kind)
        found = made_json(own / "test.json", lambda k=kind, o=own: _system(k, data, options, o))
        results[kind] = Result(*found)
    return table(results, data.lines("test", "ja"))


def inputs(kind: str, model: reorder.Model, lines: Sequence[str]) -> list[tuple[str, list[int]]]:
    """Each sentence's text, and its words' second positions. Only the last kind has news there."""
    return [
        (
            result.text if kind == "preordered" else line,
            list(result.positions if kind == "with positions" else range(len(result.order))),
        )
        for line, result in zip(lines, model.stream(lines), strict=True)
    ]


def _system(kind: str, data: Corpus, options: argparse.Namespace, folder: Path) -> Result:
    source, target = (Vocabulary(data.lines("train", side)) for side in ("en", "ja"))
    model = exact(options.model)

    def pairs(part: str) -> list[Pair]:
        rows = zip(inputs(kind, model, data.lines(part, "en")), data.lines(part, "ja"), strict=True)
        return [
            Pair(source.encode(text), torch.tensor([*places, len(places)]), target.encode(other))
            for (text, places), other in rows
        ]

    torch.manual_seed(options.seed)
    network = Translator(len(source.words), len(target.words))
    train(network, pairs("train"), options.epochs, options.seed, folder / "checkpoint.pt")
    held_out = bleu(translate(network, pairs("tune"), target), data.lines("tune", "ja"))
    test, start = pairs("test"), time.process_time()
    translations = translate(network, test, target)
    return Result(translations, time.process_time() - start, {"BLEU, held out": f"{held_out:.1f}"})


def main() -> int:
    flags = command.parser(__doc__)
    corpus.add_flags(flags)
    flags.add_argument("-m", "--model", default=reorder.DEFAULT_MODEL, help="%(default)s")
    flags.add_argument("--epochs", type=int, default=10, metavar="N", help="%(default)s")
    flags.add_argument("--seed", type=int, default=1, metavar="N", help="%(default)s")
    return command.run(flags, experiment, "sacrebleu")


if __name__ == "__main__":
    sys.exit(main())
