"""Running a TorchScript file. Making its inputs needs no torch, so that is imported late."""

import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from reorder.core.errors import InputError
from reorder.core.extras import is_installed, require
from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.export.format import constraint_rows
from reorder.export.model import Arguments, ExportedFile, FileDecoder, PathOrBytes
from reorder.models.swap.features import FeatureIndex
from reorder.runtime.batching import batch_by_length
from reorder.runtime.decoder import BestOrders, padded_orders
from reorder.structs.choices import KBest

_CALL_WORDS = 200_000  # with padding. The file cuts a call into batches itself.


class TorchScriptFile(ExportedFile):
    """An open TorchScript file. Without torch, it can still make the inputs for a server."""

    backend = "torch"

    def __init__(self, source: PathOrBytes, device: str = "cpu") -> None:
        with ZipFile(_opened(source)) as archive:
            if archive.testzip():  # torch reads no checksum
                raise BadZipFile
            paths = map(PurePosixPath, archive.namelist())
            extra = [path for path in paths if path.parent.name == "extra"]
            files = {path.name: archive.read(str(path)) for path in extra}
        super().__init__(source, device, files)
        description = self.description
        if description.input == "tokenizers" and device != "cpu":
            raise InputError("its traced transformer runs on the CPU only; leave out the device")
        if is_installed("torch"):
            self._decoder = _TorchScriptDecoder(source, device)
        if description.input == "trees" and description.version == 1:  # which names no scheme
            scheme = FeatureIndex(self.decoder.module.numbers).scheme
            requires = replace(description.requires, scheme=scheme)
            self.description = replace(description, requires=requires)

    @property
    def decoder(self) -> "_TorchScriptDecoder":
        require("a TorchScript file", "torch")
        return self._decoder

    def batches(
        self, indices: Sequence[int], sentences: Sequence[Sentence], threads: int
    ) -> list[list[int]]:
        lengths = list(map(len, sentences))
        return batch_by_length(indices, lengths, _CALL_WORDS, _CALL_WORDS * MAX_WORDS)

    def score(self, ids: list[Sentence], target: str | None) -> Arguments:
        arguments: Arguments = {"sentences": list(map(self.words, ids))}
        if self.description.takes_constraints:
            arguments["constraints"] = [constraint_rows(sentence.constraints) for sentence in ids]
        if self.description.targets:
            arguments["target"] = target
        return arguments


class _TorchScriptDecoder(FileDecoder):
    def __init__(self, source: PathOrBytes, device: str) -> None:
        import torch

        from reorder.encoders.devices import find_device

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*torch.jit")  # that it is deprecated
            self.module: Any = torch.jit.load(_opened(source), find_device(device))

    def best(self, scores: Arguments, batch: list[Sentence]) -> BestOrders:
        if hasattr(self.module, "searched"):  # only a swap model's search has a budget
            orders, exact = zip(*self._call("searched", scores), strict=True)
            return padded_orders(orders, exact)
        found = self._call("reorder" if "target" in scores else "forward", scores)
        return padded_orders(found, [True] * len(found))

    def k_best(self, scores: Arguments, batch: list[Sentence], k: int) -> list[KBest]:
        if not hasattr(self.module, "nbest"):
            return super().k_best(scores, batch, k)
        lists = []
        for found in self._call("nbest", {**scores, "k": k}):
            orders, logprobs = zip(*found, strict=True)
            lists.append(KBest(np.array(orders), np.array(logprobs), True))
        return lists

    def _call(self, method: str, arguments: Arguments) -> Any:
        import torch

        # Optimizing the graph for each new shape takes far longer than it saves.
        with torch.inference_mode(), torch.jit.optimized_execution(False):  # type: ignore[attr-defined]
            return getattr(self.module, method)(**arguments)


def _opened(source: PathOrBytes) -> Path | io.BytesIO:
    return io.BytesIO(source) if isinstance(source, bytes) else source
