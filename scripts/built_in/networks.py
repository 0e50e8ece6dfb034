"""A built-in model as the recipe trains it and learns from it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import torch
from lessons import plain_form
from numpy import ndarray
from parallel_text import Words
from torch import Tensor
from vectors import Vectors

from reorder.core.sentence import Sentence
from reorder.encoders.pretrained import PretrainedEncoder
from reorder.encoders.windows import of_states
from reorder.formats.files.lines import in_blocks
from reorder.formats.stored.model_folder import write_folder
from reorder.kernels.mixing import STATE_LIMIT
from reorder.models.btg.network import SharedHead
from reorder.models.folder import load_model, make_compact
from reorder.runtime.batching import batch_by_length
from reorder.structs import BTG

_SENTENCES_A_PART, _BATCH_WORDS = 5000, 2000
# Twice as fast on a processor that multiplies in bfloat16, and far slower on any other.
IN_HALF = torch.autocast("cpu", torch.bfloat16, torch.ops.mkldnn._is_mkldnn_bf16_supported())


class Network:
    """`targets` names the model's heads. A model of one target has Japanese.

    Args:
        inputs: for a model on a transformer, the folder of that transformer's mixed states.
    """

    def __init__(self, model: Any, inputs: Path | None = None) -> None:
        self.model, self.encoder, self.heads = model, model.network.encoder, model.network.heads
        self.targets: Sequence[str] = model.targets or ["ja"]
        self.shares_head = isinstance(self.heads, SharedHead)
        self._inputs = inputs and Vectors(inputs, STATE_LIMIT)
        if isinstance(self.encoder, PretrainedEncoder):
            self.encoder.mix.requires_grad_(False)

    @classmethod
    def load(cls, folder: Path, inputs: Path | None = None) -> "Network":
        return cls(load_model(folder, several=True, exact=False), inputs)

    def save(self, folder: Path) -> None:
        write_folder(folder, make_compact(self.model), {})

    def states(self, sentences: Sequence[Words]) -> Tensor:
        """[sentences, longest + 2, width]: what the heads read."""
        if self._inputs:
            padded = self._inputs.of(sentences)[:, :, None]
            own = [rows[: len(words) + 2] for rows, words in zip(padded, sentences, strict=True)]
            batch = of_states(own)
        else:
            batch = self.encoder.inputs(list(map(Sentence, sentences)))
        with IN_HALF:
            return self.encoder(batch)

    def scores(self, states: Tensor, rows: Tensor, targets: Tensor) -> tuple[Tensor, Tensor]:
        """Spans and swaps, as `BTG` takes them, of each of the `rows` for its one of `targets`.

        The targets are sorted. Unlike `of_labels`, this leaves a head with no row out of the step.
        """
        with IN_HALF:
            if self.shares_head:
                spans, swaps = self.heads.of_labels(states, rows, targets)
            else:
                used, counts = targets.unique_consecutive(return_counts=True)
                parts = states.index_select(0, rows).split(counts.tolist())
                found = map(self.heads, parts, used.tolist())
                spans, swaps = map(torch.cat, zip(*found, strict=True))
        return spans.float().unflatten(1, (2, 3)), swaps.float()

    @torch.no_grad()
    def positions(self, sentences: Sequence[Words]) -> list[ndarray]:
        """For each sentence, [targets, words]: where its best orders put each typed word."""

        def of_batch(batch: Sequence[Words]) -> Iterator[Tensor]:
            states, rows, lengths = self.states(batch), torch.arange(len(batch)), [*map(len, batch)]
            orders = []
            for target in range(len(self.targets)):
                spans, swaps = self.scores(states, rows, torch.full_like(rows, target))
                orders.append(BTG(spans, lengths, swaps).best())
            for own, length in zip(torch.stack(orders, 1), lengths, strict=True):
                yield own[:, :length].argsort(1)

        plain, owners = zip(*map(plain_form, sentences), strict=True)
        found = zip(_in_batches(plain, of_batch), owners, strict=True)
        return [own.numpy()[:, words].argsort(1, "stable").argsort(1) for own, words in found]

    @torch.no_grad()
    def keep_states(self, sentences: Sequence[Words], kept: Vectors) -> None:
        """Write what the heads read of each sentence, so that students need not run the encoder."""

        def of_batch(batch: Sequence[Words]) -> Iterator[Tensor]:
            for states, words in zip(self.states(batch), batch, strict=True):
                yield states[: len(words) + 2]

        for part in parts_of(sentences):
            kept.add_part(part, lambda own: _in_batches(own, of_batch))


def parts_of(sentences: Sequence[Words]) -> list[list[Words]]:
    """The distinct sentences, in parts of similar length."""
    return list(in_blocks(sorted(set(sentences), key=lambda w: (len(w), w)), _SENTENCES_A_PART))


@torch.no_grad()
def keep_inputs(folder: Path, inputs: Path, sentences: Sequence[Words]) -> None:
    """Write the mix of a transformer's layers that the model in `folder` reads."""

    def mixed(part: Sequence[Words]) -> list[Tensor]:
        encoder, text = _encoder_of(folder), list(map(Sentence, part))
        shares = (encoder.mix_scale * encoder.mix).softmax(0)[:, None]
        found: dict[int, Tensor] = {}
        for indices in encoder.batches(range(len(text)), text):
            states = encoder.read(encoder.inputs([text[index] for index in indices]))
            sizes = [len(text[index]) + 2 for index in indices]
            found.update(zip(indices, (shares * states).sum(1).split(sizes), strict=True))
        return [found[index] for index in range(len(text))]

    Vectors(inputs, STATE_LIMIT).add_part(sentences, mixed)


@cache
def _encoder_of(folder: Path) -> Any:
    return Network.load(folder).encoder


def _in_batches(
    sentences: Sequence[Words], compute: Callable[[Sequence[Words]], Iterator[Tensor]]
) -> list[Tensor]:
    found: dict[int, Tensor] = {}
    for indices in batch_by_length(range(len(sentences)), list(map(len, sentences)), _BATCH_WORDS):
        found.update(zip(indices, compute([sentences[index] for index in indices]), strict=True))
    return [found[index] for index in range(len(sentences))]
