"""The BTG model's scorer on torch, for any device."""

from collections.abc import Sequence
from typing import Any

import torch
from numpy import ndarray
from torch import Tensor

from reorder.core.sentence import Sentence
from reorder.encoders.devices import on_device
from reorder.encoders.interface import Encoder
from reorder.encoders.spans import SpanHead, SpanNetwork, SpanSettings
from reorder.formats.stored.weights import dequantized
from reorder.models.btg.weights import Heads, targets_in
from reorder.runtime.btg import BTGTables
from reorder.runtime.scorer import Scorer
from reorder.structs import BTG
from reorder.structs.array_btg import ArrayBTG
from reorder.structs.chart.constraints import box_mask, needs_group_starts
from reorder.structs.chart.tables import fold_swaps

BTG_TABLES = 6


class TorchBTGScorer(Scorer):
    """`network` scores for the default target. Any other target's head shares its encoder."""

    backend = "torch"

    def __init__(self, settings: SpanSettings, encoder: Encoder) -> None:
        self.settings, self.network = settings, SpanNetwork(settings, encoder, BTG_TABLES)
        self._stored_heads: Heads = {}
        self._heads: dict[str | None, SpanHead] = {}

    def set_targets(self, heads: Heads, target: str | None) -> None:
        """Take the weights of every target's head. `network` has that of `target` already."""
        self._stored_heads, self.targets, self.target = heads, targets_in(heads), target

    def batches(
        self, indices: Sequence[int], sentences: Sequence[Sentence], threads: int
    ) -> list[list[int]]:
        return self.network.encoder.batches(indices, sentences)

    def encode(self, batch: list[Sentence]) -> Any:
        return self.network.encoder.inputs(batch)

    @torch.no_grad()
    def score(self, ids: Any, target: str | None) -> BTGTables:
        weight, lengths = next(self.network.parameters()), ids.lengths.tolist()
        ids = on_device(ids, weight.device)
        if target == self.target:
            spans, swaps = self.network(ids)
        else:
            spans, swaps = self._head(target).to(weight)(self.network.encoder(ids))
        return TorchTables(spans, swaps, lengths)

    def _head(self, target: str | None) -> SpanHead:
        if target not in self._heads:
            with torch.device("meta"):  # so that it draws none of the program's random numbers
                head = SpanHead(self.settings, self.network.encoder.width, BTG_TABLES)
            arrays = dequantized(self._stored_heads[target])
            head.load_state_dict({name: torch.tensor(arrays[name]) for name in arrays}, assign=True)
            self._heads[target] = head.eval()
        return self._heads[target]


class TorchTables(BTGTables):
    """A `SpanHead`'s scores. They are searched on their own device."""

    def __init__(self, spans: Tensor, swaps: Tensor, lengths: list[int]) -> None:
        self._spans, self._swaps, self._lengths = spans, swaps, lengths

    def array(self) -> ndarray:
        tables = self._spans.to("cpu", torch.float64, copy=True).contiguous()
        fold_swaps(torch, tables, self._swaps.cpu().double())
        return tables.numpy()

    def chart(self, forbidden: ndarray) -> BTG | ArrayBTG:
        if needs_group_starts(forbidden):  # which only the compiled kernels take
            return ArrayBTG(self.array(), self._lengths, forbidden)
        # On the CPU, so that log-probabilities come out with all their digits.
        spans = self._spans.double() if self._spans.is_cpu else self._spans
        if len(forbidden):
            mask = torch.from_numpy(box_mask(forbidden, spans.shape))
            spans = spans.masked_fill(mask.to(spans.device), -torch.inf)
        return BTG(spans.unflatten(1, (2, 3)), self._lengths, self._swaps)
