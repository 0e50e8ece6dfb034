"""Vectors of words that a frozen network gives, computed once and kept on disk in int8."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
import torch
from numpy import ndarray
from parallel_text import Words
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from reorder.formats.files.output import atomic_file


class Vectors:
    """A folder of parts. A sentence has a vector for each word and for its two marks.

    Args:
        limit: no number's size is above it.
    """

    def __init__(self, folder: Path, limit: float) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._step = folder, limit / 127
        self._rows: dict[Words, ndarray] = {}

    def add_part(
        self, sentences: Sequence[Words], compute: Callable[[Sequence[Words]], Iterable[Tensor]]
    ) -> None:
        """Write these sentences' vectors, unless an earlier run did."""
        text = json.dumps(sentences).encode()
        file = self._folder / f"{hashlib.sha256(text).hexdigest()[:16]}.json"
        if not file.exists():
            rounded = [(own.float() / self._step).round().char() for own in compute(sentences)]
            np.save(file.with_suffix(".npy"), torch.cat(rounded).numpy())
            with atomic_file(file) as stream:
                stream.write(text)

    def of(self, sentences: Sequence[Words]) -> Tensor:
        """[sentences, longest + 2, width], padded with zeros."""
        if not self._rows:
            self._map_parts()
        rows = [torch.from_numpy(self._rows[words]) for words in sentences]
        return pad_sequence(rows, batch_first=True) * self._step

    def _map_parts(self) -> None:
        for file in sorted(self._folder.glob("*.json")):
            sentences = json.loads(file.read_bytes())
            table = np.asarray(np.load(file.with_suffix(".npy"), mmap_mode="c"))
            bounds = accumulate((len(words) + 2 for words in sentences), initial=0)
            for words, (start, end) in zip(sentences, pairwise(bounds), strict=True):
                self._rows[tuple(words)] = table[start:end]
