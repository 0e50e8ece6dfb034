"""Running an ONNX file."""

import base64
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy import ndarray

from reorder.core.errors import InputError
from reorder.core.extras import import_extra
from reorder.core.sentence import Sentence
from reorder.export.format import constraint_rows
from reorder.export.model import Arguments, ExportedFile, FileDecoder, PathOrBytes
from reorder.runtime.batching import batch_by_length
from reorder.runtime.decoder import BestOrders

_BATCH_WORDS = 400


class OnnxFile(ExportedFile):
    """An open ONNX file. A call takes one thread, and the runner's threads take a batch each."""

    lock_free = True

    def __init__(self, source: PathOrBytes, device: str = "cpu") -> None:
        if device != "cpu":
            raise InputError("an ONNX file runs on the CPU only; leave out the device")
        onnxruntime = import_extra("onnxruntime", "an ONNX file")
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(source, options, ["CPUExecutionProvider"])
        metadata = self._session.get_modelmeta().custom_metadata_map
        files = {name: base64.b64decode(encoded) for name, encoded in metadata.items()}
        super().__init__(source, device, files)

    @property
    def decoder(self) -> FileDecoder:
        return _OnnxDecoder(self._session)

    def batches(
        self, indices: Sequence[int], sentences: Sequence[Sentence], threads: int
    ) -> list[list[int]]:
        return batch_by_length(indices, list(map(len, sentences)), _BATCH_WORDS)

    def score(self, ids: list[Sentence], target: str | None) -> Arguments:
        arguments = {
            "pieces": _padded(list(map(self.words, ids))),
            "lengths": np.array(list(map(len, ids)), np.int64),
        }
        if len(self.targets) > 1:
            arguments["target"] = np.array(self.targets.index(target), np.int64)
        if self.description.takes_constraints and any(sentence.constraints for sentence in ids):
            rows = [constraint_rows(sentence.constraints) for sentence in ids]
            arguments["constraints"] = _padded(rows)
        return arguments


class _OnnxDecoder(FileDecoder):
    def __init__(self, session: Any) -> None:
        self._session = session

    def best(self, scores: Arguments, batch: list[Sentence]) -> BestOrders:
        (orders,) = self._session.run(None, scores)
        return BestOrders(orders)


def _padded(sentences: list[list[list[int]]]) -> ndarray:
    """[batch, rows, width], from each sentence's rows of numbers, with -1 for none."""
    counts = np.array(list(map(len, sentences)), np.int64)
    rows = list(chain.from_iterable(sentences))
    widths = np.zeros((len(sentences), counts.max(initial=0)), np.int64)
    widths[np.arange(widths.shape[1]) < counts[:, None]] = list(map(len, rows))
    filled = np.arange(widths.max(initial=1)) < widths[:, :, None]
    padded = np.full(filled.shape, -1, np.int64)
    padded[filled] = list(chain.from_iterable(rows))
    return padded
