"""The BTG model's scorer on torch, for any device."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from numpy import ndarray
from torch import Tensor

from reorder.core.sentence import Sentence
from reorder.encoders.devices import on_device
from reorder.encoders.interface import Encoder
from reorder.encoders.spans import SpanHead, SpanSettings
from reorder.formats.stored.weights import dequantized
from reorder.models.btg.network import SpanNetwork
from reorder.models.btg.weights import Heads, targets_in
from reorder.runtime.btg import BTGTables, Chart
from reorder.runtime.decoder import Found, Pending
from reorder.runtime.scorer import Scorer
from reorder.structs.array_btg import ArrayBTG
from reorder.structs.chart.constraints import TABLES
from reorder.structs.chart.tables import fold_swaps
from reorder.structs.device_btg import DeviceBTG


class TorchBTGScorer(Scorer):
    """`network` scores for the default target. Any other target's head shares its encoder."""

    backend = "torch"

    def __init__(self, settings: SpanSettings, encoder: Encoder) -> None:
        self.settings, self.network = settings, SpanNetwork(settings, encoder)
        self._stored_heads: Heads = {}
        self._heads: dict[str | None, SpanHead] = {}

    @property
    def queues_work(self) -> bool:
        return not next(self.network.parameters()).is_cpu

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
        weight = next(self.network.parameters())
        ids = on_device(ids, weight.device)
        if target == self.target:
            spans, swaps = self.network(ids)
        else:
            spans, swaps = self._head(target).to(weight)(self.network.encoder.for_head(ids))
        return TorchTables(spans, swaps, ids.lengths)

    def _head(self, target: str | None) -> SpanHead:
        if target not in self._heads:
            with torch.device("meta"):  # so that it draws none of the program's random numbers
                head = SpanHead(self.settings, self.network.encoder.width, TABLES)
            arrays = dequantized(self._stored_heads[target])
            head.load_state_dict({name: torch.tensor(arrays[name]) for name in arrays}, assign=True)
            self._heads[target] = head.eval()
        return self._heads[target]


class TorchTables(BTGTables):
    """A `SpanHead`'s scores. They are searched on their own device, which also has `lengths`."""

    def __init__(self, spans: Tensor, swaps: Tensor, lengths: Tensor) -> None:
        self._spans, self._swaps, self._lengths = spans, swaps, lengths

    def array(self) -> ndarray:
        return self._folded(torch.float64, torch.device("cpu")).numpy()

    def chart(self, forbidden: ndarray, temperature: float = 1.0) -> Chart:
        if self._spans.is_cpu:
            return ArrayBTG(
                self.array() / temperature,
                self._lengths.tolist(),
                forbidden,
                torch.get_num_threads(),
            )
        tables = self._folded(torch.float32, self._spans.device)
        return DeviceBTG(
            tables if temperature == 1 else tables / temperature, self._lengths, forbidden
        )

    def when_ready(self, build: Callable[..., Found], *results: Any) -> Found | Pending[Found]:
        if self._spans.is_cpu:
            return build(*results)
        if not self._spans.is_cuda:
            return Pending(lambda: build(*(result.numpy(force=True) for result in results)))
        copies = [result.to("cpu", non_blocking=True) for result in results]
        copied = torch.cuda.current_stream(self._spans.device).record_event()

        def wait() -> Found:
            copied.synchronize()
            return build(*(copy.numpy() for copy in copies))

        return Pending(wait)

    def _folded(self, dtype: torch.dtype, device: torch.device) -> Tensor:
        tables = self._spans.to(device, dtype, copy=True).contiguous()
        fold_swaps(torch, tables, self._swaps.to(device, dtype))
        return tables
