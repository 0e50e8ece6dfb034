"""Train a small Transformer on plain and on preordered English, and with our positions added."""

import argparse
import logging
import random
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
from experiments.transformer import Pair, Translator, Vocabulary, batched

INPUTS = ("unchanged", "preordered", "with positions")
_BATCH, _RATE, _WARM_UP = 96, 0.003, 0.08  # in pairs; the peak; a share of the steps

logger = logging.getLogger(__name__)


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

    def translate(own: list[Pair]) -> list[str]:
        batches = (batched(own[start : start + _BATCH]) for start in range(0, len(own), _BATCH))
        return [
            target.decode(ids) for batch in batches for ids in network.translate(batch).tolist()
        ]

    torch.manual_seed(options.seed)
    network = Translator(len(source.words), len(target.words))
    train(network, pairs("train"), options.epochs, options.seed, folder / "checkpoint.pt")
    held_out = bleu(translate(pairs("tune")), data.lines("tune", "ja"))
    test, start = pairs("test"), time.process_time()
    translations = translate(test)
    return Result(translations, time.process_time() - start, {"BLEU, held out": f"{held_out:.1f}"})


def train(network: Translator, pairs: list[Pair], epochs: int, seed: int, saved: Path) -> None:
    """Go on from `saved`, which is written after each epoch. The network ends in eval mode."""
    optimizer = torch.optim.AdamW(network.parameters(), _RATE, (0.9, 0.98), weight_decay=0.05)
    done = 0
    if saved.exists():
        state = torch.load(saved)
        network.load_state_dict(state["network"])
        optimizer.load_state_dict(state["optimizer"])
        done = state["epochs"]
    saved.parent.mkdir(parents=True, exist_ok=True)
    for epoch in range(done, epochs):
        torch.manual_seed(1000 * seed + epoch)
        batches, total = _batches(pairs, random.Random(1000 * seed + epoch)), 0.0
        for step, batch in enumerate(batches):
            share = (epoch + (step + 0.5) / len(batches)) / epochs
            optimizer.param_groups[0]["lr"] = _RATE * min(share / _WARM_UP, 1 - share)
            optimizer.zero_grad()
            (loss := network.loss(batched(batch))).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimizer.step()
            total += loss.item()
        logger.info("%s, epoch %d: loss %.3f", saved.parent.name, epoch + 1, total / len(batches))
        state = {"network": network.state_dict(), "optimizer": optimizer.state_dict()}
        torch.save(state | {"epochs": epoch + 1}, partial := saved.with_suffix(".partial"))
        partial.replace(saved)
    network.eval()


def _batches(pairs: list[Pair], chance: random.Random) -> list[list[Pair]]:
    ordered = sorted(pairs, key=lambda pair: (len(pair.target), len(pair.source), chance.random()))
    batches = [ordered[start : start + _BATCH] for start in range(0, len(ordered), _BATCH)]
    chance.shuffle(batches)
    return batches


def main() -> int:
    flags = command.parser(__doc__)
    corpus.add_flags(flags)
    flags.add_argument("-m", "--model", default=reorder.DEFAULT_MODEL, help="%(default)s")
    flags.add_argument("--epochs", type=int, default=10, metavar="N", help="%(default)s")
    flags.add_argument("--seed", type=int, default=1, metavar="N", help="%(default)s")
    return command.run(flags, experiment, "sacrebleu")


if __name__ == "__main__":
    sys.exit(main())
