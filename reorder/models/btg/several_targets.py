"""A model of several targets as one torch network, for training, distillation and export."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from typing import Any, Self

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor

from reorder.core.alignment import AlignedSentence, by_target
from reorder.core.errors import InputError
from reorder.core.permutation import Permutation
from reorder.core.sentence import Sentence
from reorder.encoders.devices import on_device
from reorder.encoders.interface import Encoder
from reorder.encoders.spans import SpanSettings
from reorder.formats.stored.weights import SEVERAL_TARGETS
from reorder.metrics.order import column, score_sentence, summarize
from reorder.models.btg.model import BTGModel
from reorder.models.btg.network import SpanNetwork
from reorder.models.btg.on_torch import TorchTables
from reorder.models.neural import TorchScorer
from reorder.models.span_model import EncoderModel
from reorder.runtime.btg import BTGDecoder
from reorder.runtime.runner import Runner
from reorder.runtime.scorer import Scorer
from reorder.structs import BTG
from reorder.text.plain import plain_example

Words = tuple[str, ...]


class MultiBTGModel(EncoderModel):
    """A BTG model with a head for each of its `targets`. It learns from `TargetedSentence`s.

    Attributes:
        swap_costs: by target, what its folder takes from the score of every swap. They count in
            `reorder` and in an export, and not in training.
    """

    system = SEVERAL_TARGETS
    constrainable = True
    network: SpanNetwork

    def __init__(self, settings: SpanSettings, encoder: Encoder, targets: Sequence[str]) -> None:
        self.settings, self._targets = settings, tuple(targets)
        self.network = SpanNetwork(settings, encoder, targets=len(targets))
        self.swap_costs: Mapping[str, float] = {}

    @classmethod
    def untrained(cls, settings: SpanSettings, examples: Sequence[AlignedSentence]) -> Self:
        distinct = {example.sentence.tokens: example for example in examples}
        return cls(settings, settings.new_encoder([*distinct.values()]), [*by_target(examples)])

    @classmethod
    def restore(cls, settings: Mapping[str, Any], files: Mapping[str, bytes]) -> Self:
        typed = SpanSettings.from_saved({k: v for k, v in settings.items() if k != "targets"})
        return cls(typed, typed.saved_encoder(files), settings["targets"])

    def describe(self) -> tuple[dict[str, Any], dict[str, bytes]]:
        settings, files = super().describe()
        return {**settings, "targets": self.targets}, files

    def for_target(self, target: str) -> BTGModel:
        """A BTG model that shares this model's encoder, and has a copy of one head."""
        model = BTGModel(self.settings, self.network.encoder)
        head = self.network.heads.head_weights(self.targets.index(target))
        model.network.heads[0].load_state_dict(head)
        model.requires = self.requires
        return model

    def with_heads(self, heads: Mapping[str, str]) -> Self:
        """A model on the same encoder.

        Each key is a target, and gets a copy of its value's head.
        """
        model = type(self)(self.settings, self.network.encoder, list(heads))
        model.requires = self.requires
        copies: Any = model.network.heads  # of the same kind as this model's
        copies.copy_from(self.network.heads, list(map(self.targets.index, heads.values())))
        return model

    def orders(self, wanted: Mapping[Words, Collection[str]]) -> dict[tuple[Words, str], ndarray]:
        """The best order of each sentence for each of its targets. The encoder reads it once."""

        @torch.no_grad()
        def encoded(batch: list[Sentence]) -> Tensor:
            return self.network.encoder(on_device(self.inputs(batch), self.device))

        @torch.no_grad()
        def search(vectors: Tensor, batch: list[Sentence]) -> list[dict[str, ndarray]]:
            found: list[dict[str, ndarray]] = [{} for _ in batch]
            for index, target in enumerate(self.targets):
                if rows := [row for row, s in enumerate(batch) if target in wanted[s.tokens]]:
                    spans, swaps = self.network.heads(vectors[rows], index)
                    lengths = [len(batch[row]) for row in rows]
                    best = BTG(spans.unflatten(1, (2, 3)), lengths, swaps).best().cpu().numpy()
                    for row, order, length in zip(rows, best, lengths, strict=True):
                        found[row][target] = order[:length].astype(np.int16)
            return found

        scorer = TorchScorer(encoded, self.network.encoder)
        runner = Runner[dict[str, ndarray]](scorer, search, lambda _, found: found, self.threads)
        results = runner.run(list(map(Sentence, wanted)))
        return {
            (words, target): orders[target] if orders else np.arange(len(words))
            for words, orders in zip(wanted, results, strict=True)
            for target in wanted[words]
        }

    def evaluate(
        self, examples: Sequence[AlignedSentence], rule: str = "nakagawa"
    ) -> dict[str, Any]:
        """Score all the examples together, and under `targets` each target's that can be scored."""
        if self.requires.plain:
            examples = [plain_example(example, self.requires) for example in examples]
        groups, wanted = by_target(examples), dict[Words, set[str]]()
        for target, group in groups.items():
            for example in group:
                wanted.setdefault(example.sentence.tokens, set()).add(target)
        orders, everything, targets = self.orders(wanted), [], {}
        for target, group in groups.items():
            found = (orders[example.sentence.tokens, target].tolist() for example in group)
            scores = [
                score_sentence(example.alignment, Permutation(tuple(order)), rule)
                for example, order in zip(group, found, strict=True)
            ]
            everything += scores
            if column(scores, "frs"):
                targets[target] = asdict(summarize(scores, rule))
        return {**asdict(summarize(everything, rule)), "targets": targets}

    @property
    def _scorer(self) -> Scorer:
        return _HeadsScorer(self.network, self._targets, self.swap_costs)

    @property
    def _decoder(self) -> BTGDecoder:
        return BTGDecoder()


class _HeadsScorer(Scorer):
    """The scorer of a model with several heads, none of which is the default."""

    backend = "torch"

    def __init__(
        self, network: SpanNetwork, targets: tuple[str, ...], swap_costs: Mapping[str, float]
    ) -> None:
        self._network, self.targets, self._swap_costs = network, targets, swap_costs

    def batches(
        self, indices: Sequence[int], sentences: Sequence[Sentence], threads: int
    ) -> list[list[int]]:
        return self._network.encoder.batches(indices, sentences)

    @torch.no_grad()
    def score(self, ids: list[Sentence], target: str | None) -> TorchTables:
        if target is None:
            raise InputError("this model has several targets; choose one with target=")
        network = self._network
        inputs = on_device(network.encoder.inputs(ids), next(network.parameters()).device)
        spans, swaps = network(inputs, self.targets.index(target))
        return TorchTables(spans, swaps - self._swap_costs.get(target, 0.0), inputs.lengths)
