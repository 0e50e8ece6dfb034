"""Speed up a fast built-in model: drop units of its LSTM, and teach the rest to stand in."""

import argparse
import json
import random
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch
from corpora import LANGUAGES
from narrowing import Narrowed
from stems import linked_corpora
from texts import general_text
from torch import Tensor
from tqdm import tqdm

import reorder
from reorder.core.sentence import Sentence
from reorder.corpora.reading import HeldOut
from reorder.encoders.spans import SpanHead
from reorder.formats.stored.model_folder import METRICS, write_folder
from reorder.models.folder import load_model, make_compact
from reorder.runtime.batching import batch_by_length
from reorder.structs import BTG
from reorder.text.plain import plain_sentence

_BATCH_WORDS, _LENGTHS, _SAMPLE_BATCHES = 1000, range(2, 61), 100
_RATE, _STATE_WEIGHT, _HEADS_A_STEP = 1e-3, 2.0, 2


def training_text(data: Path, work: Path, requires: Any) -> list[Sentence]:
    """The plain English that the fast models learnt from, as they see it."""
    held_out = HeldOut(
        row for file in linked_corpora(data, work).exclude for row in reorder.read(file)
    )
    files = *general_text(data, work), data / "kftt" / "auto.en"
    text = (row for file in files for row in reorder.read(file, form="text"))
    kept = (row for row in text if len(row) in _LENGTHS and row not in held_out)
    return [plain_sentence(row, requires) for row in kept]


def cross_entropy(head: SpanHead, states: Tensor, wanted: Tensor, lengths: Tensor) -> Tensor:
    """Of the head's distribution over orders from `states`, against that from `wanted`."""
    with torch.no_grad():
        spans, swaps = head(wanted)
        teacher = BTG(spans.unflatten(1, (2, 3)), lengths, swaps)
    spans, swaps = head(states)
    expected = (teacher.marginals.flatten(1, 2) * spans).sum() + (
        teacher.swap_marginals * swaps
    ).sum()
    return BTG(spans.unflatten(1, (2, 3)), lengths, swaps).log_partition.sum() - expected


def narrowed(model: Any, text: Sequence[Sentence], units: int, epochs: int) -> Any:
    """A copy of a `btg` or `multi_btg` model with so many units. Its heads see the same states."""
    rng, network = random.Random(0), model.network.eval().requires_grad_(False)
    heads = list(network.heads)
    # The targets that have everyday pairs come first, and get over half of the steps.
    shares = [1 + len(heads) / len(LANGUAGES) * (i < len(LANGUAGES)) for i in range(len(heads))]
    order = rng.sample(range(len(text)), len(text))
    indices = batch_by_length(order, list(map(len, text)), _BATCH_WORDS)
    batches = [network.encoder.inputs([text[index] for index in batch]) for batch in indices]
    sample = rng.sample(batches, min(_SAMPLE_BATCHES, len(batches)))
    student = Narrowed(network.encoder, model.settings.encoder, units, heads, sample)
    learning = [*student.encoder.layers.parameters(), student.maps]
    optimizer = torch.optim.Adam(learning, fused=True)
    steps = [batch for _ in range(epochs) for batch in rng.sample(batches, len(batches))]
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _RATE, len(steps), pct_start=0.05)
    for batch in tqdm(steps, disable=None):
        wanted, states = network.encoder(batch), student(batch)
        real = torch.arange(states.shape[1]) < batch.lengths[:, None] + 2
        loss = _STATE_WEIGHT * (states - wanted)[real].square().sum()
        for head in rng.choices(heads, shares, k=_HEADS_A_STEP)[: len(heads)]:
            loss = loss + cross_entropy(head, states, wanted, batch.lengths)
        optimizer.zero_grad()
        (loss / _BATCH_WORDS).backward()
        optimizer.step()
        schedule.step()
    settings = replace(model.settings, encoder=student.settings)
    targets = [model.targets] if model.system == "multi_btg" else []
    copy = type(model)(settings, student.encoder, *targets)
    copy.requires = model.requires
    for new, old in zip(copy.network.heads, heads, strict=True):
        new.load_state_dict(student.head_weights(old))
    return copy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds the corpora's folders")
    parser.add_argument("work", type=Path, help="a folder for the text")
    parser.add_argument("folder", type=Path, help="the model, which is replaced")
    parser.add_argument("units", type=int, help="in each direction")
    parser.add_argument("--epochs", type=int, default=10)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    model = load_model(options.folder, several=True)
    text = training_text(options.data, options.work, model.requires)
    metrics = json.loads((options.folder / METRICS).read_bytes())
    metrics["narrowed"] = {"from_units": model.settings.encoder.hidden, "epochs": options.epochs}
    narrow = narrowed(model, text, options.units, options.epochs)
    write_folder(options.folder, make_compact(narrow), metrics)


if __name__ == "__main__":
    main()
