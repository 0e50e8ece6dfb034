"""Training the small Transformer, and translating with it."""

import logging
import random
from collections.abc import Sequence
from pathlib import Path

import torch

from experiments.transformer import Pair, Translator, Vocabulary, batched

_BATCH, _RATE, _WARM_UP = 96, 0.003, 0.08  # in pairs; the peak; a share of the steps

logger = logging.getLogger(__name__)


def translations(
    pairs: Sequence[tuple[str, str]], inputs: Sequence[str], epochs: int, seed: int, saved: Path
) -> list[str]:
    """Of `inputs`, by a new system that learns from `pairs`. It resumes from `saved`."""
    source, target = map(Vocabulary, zip(*pairs, strict=True))

    def encoded(text: str, translation: str = "") -> Pair:
        ids = source.encode(text)
        return Pair(ids, torch.arange(len(ids)), target.encode(translation))

    torch.manual_seed(seed)
    network = Translator(len(source.words), len(target.words))
    train(network, [encoded(*pair) for pair in pairs], epochs, seed, saved)
    return translate(network, list(map(encoded, inputs)), target)


def translate(network: Translator, pairs: Sequence[Pair], target: Vocabulary) -> list[str]:
    """The translation of each pair's source. Sources of like length go together."""
    by_length, found = sorted(range(len(pairs)), key=lambda i: len(pairs[i].source)), {}
    for start in range(0, len(pairs), _BATCH):
        rows = by_length[start : start + _BATCH]
        ids = network.translate(batched([pairs[row] for row in rows])).tolist()
        found |= dict(zip(rows, map(target.decode, ids), strict=True))
    return [found[row] for row in range(len(pairs))]


def train(network: Translator, pairs: list[Pair], epochs: int, seed: int, saved: Path) -> None:
    """Go on from `saved`, which is written after each epoch. The network ends in eval mode."""
    optimizer = torch.optim.AdamW(
        network.parameters(), _RATE, (0.9, 0.98), weight_decay=0.05, fused=True
    )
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
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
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
