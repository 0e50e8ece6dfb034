"""The BTG model's scorer on the compiled kernels, without torch.

It computes what `SpanNetwork` does in evaluation mode, and a test holds the two together.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy import ndarray

from reorder.core.sentence import MAX_WORDS, Sentence
from reorder.formats.stored.weights import dequantized
from reorder.kernels import btg_forward, panels
from reorder.kernels.btg_forward import HeadWeights, Linear, Words
from reorder.kernels.lstm_weights import NORM_EPSILON, Pack, packed_halves, packed_layers, units_of
from reorder.models.btg.weights import BTGWeights, targets_in
from reorder.runtime.batching import batch_by_length
from reorder.runtime.btg import BTGTables
from reorder.runtime.scorer import Scorer
from reorder.structs.array_btg import ArrayBTG
from reorder.structs.chart.constraints import btg_boxes
from reorder.text.subwords import Vocabulary

PackedHead = tuple[Linear | None, HeadWeights]  # any hidden layer, and the rest

_NOTHING_FORBIDDEN, _NO_TABLES = btg_boxes([], 0), np.zeros((0, 6, 0, 0))


class CompiledBatch(NamedTuple):
    """All the arrays of one batch, whose longest sentence comes first.

    They are made before the batch goes to a thread. Each small step of numpy's gives up the
    interpreter lock, and would make that thread wait for it again.
    """

    ids: Any  # what the scorer's encoder reads
    lengths: list[int]
    starts: ndarray  # each sentence's first place, counting its start and end marks
    orders: ndarray  # [batch, 1, longest], for the search to fill


class CompiledScorer(Scorer):
    """Packs the weights for this processor. Settings that do not fit them raise an error.

    Args:
        exact: multiply in float32. Otherwise most products are int16 or int8, where the processor
            has those.
        width: the size of the word vectors that the LSTM reads.
    """

    lock_free = True
    # The least and the most. In a larger batch more words repeat, and a thread waits for the
    # interpreter lock less often, but each thread should get two batches.
    batch_words = 2500, 10_000

    def __init__(
        self,
        settings: Mapping[str, Any],
        vocabulary: Any,
        weights: BTGWeights,
        target: str | None,
        exact: bool,
        width: int,
    ) -> None:
        self.settings, self.vocabulary, self.weights = settings, vocabulary, weights
        self.target, self.targets, self.exact = target, targets_in(weights.heads), exact
        self._pack = self._state_packer()
        self._first_inputs, self._lstm = packed_layers(
            weights.encoder, width, settings["encoder"]["layers"], self._pack_first, self._pack
        )
        self._heads = {target: self._packed_head(target)}

    def __reduce__(self) -> tuple[Any, ...]:
        """Packed weights suit one processor, so a copy packs its own."""
        return type(self), (self.settings, self.vocabulary, self.weights, self.target, self.exact)

    def batches(
        self, indices: Sequence[int], sentences: Sequence[Sentence], threads: int
    ) -> list[list[int]]:
        """Batches from the longest down, as the LSTM needs. The threads then finish together."""
        lengths, (least, most) = [len(sentence.tokens) for sentence in sentences], self.batch_words
        words = min(max(sum(lengths) // (2 * threads), least), most)
        batches = batch_by_length(indices, lengths, words)
        return [batch[::-1] for batch in reversed(batches)]

    def encode(self, batch: list[Sentence]) -> CompiledBatch:
        lengths = [len(sentence.tokens) for sentence in batch]
        starts = np.append(0, np.add(lengths, 2).cumsum())
        orders = np.tile(np.arange(lengths[0], dtype=np.int64), (len(batch), 1, 1))
        return CompiledBatch(self._ids(batch), lengths, starts, orders)

    def score(self, ids: CompiledBatch, target: str | None) -> BTGTables:
        if target not in self._heads:
            self._heads[target] = self._packed_head(target)
        return _CompiledTables(ids, partial(self._forward, ids.ids, self._heads[target]))

    @abstractmethod
    def _ids(self, batch: list[Sentence]) -> Any:
        """What `_forward` reads."""

    @abstractmethod
    def _forward(self, ids: Any, head: PackedHead, *search: ndarray) -> None:
        """Run the network. `search` is the last four arguments of `btg_forward.run`."""

    @abstractmethod
    def _pack_first(self, matrix: ndarray) -> ndarray:
        """Pack the input weights of the LSTM's first layer, whose inputs may be of any size."""

    def _state_packer(self) -> Pack:
        """What packs the weights whose inputs are the LSTM's states."""
        return panels.pack_int16 if panels.HAS_INT16 and not self.exact else panels.pack

    def _packed_head(self, target: str | None) -> PackedHead:
        head, rank = dequantized(self.weights.heads[target]), self.settings["rank"]
        width, size = 2 * units_of(self.weights.encoder), self.settings.get("head_hidden", 0)
        if size % panels.PANEL or bool(size) != ("hidden.weight" in head):
            raise LookupError("the hidden layer is not as the settings say")

        def packed(name: str, count: int, outputs: int, inputs: int, scale: float) -> Linear:
            """Pack a layer that gives `count` vectors of `outputs`, each padded with zeros."""
            matrix, bias = head[f"{name}.weight"], head[f"{name}.bias"]
            if (*matrix.shape, *bias.shape) != (count * outputs, inputs, count * outputs):
                raise LookupError(f"{name} does not have the settings' shape")
            both = np.float32(scale) * np.c_[matrix, bias].reshape(count, outputs, -1)
            both = np.pad(both, ((0, 0), (0, -outputs % panels.UNITS), (0, 0)))
            both = both.reshape(-1, inputs + 1)
            both = np.pad(both, ((0, -len(both) % panels.PANEL), (0, 0))).T
            # A hidden layer's outputs may be of any size, which rules out int16.
            pack = panels.pack if size and name != "hidden" else self._pack
            return Linear(packed_halves(both[:-1], pack), both[-1:].copy())

        half_scale = rank**-0.25  # each end of a span takes half of the product's scale
        by_width = head["by_width"].reshape(self.settings["widths"] + 1, 7)
        tables = HeadWeights(
            packed("span_ends", 12, rank, size or width, half_scale),
            packed("pair_ends", 2, rank, size or width, half_scale),
            by_width.take(np.arange(MAX_WORDS + 1), 0, mode="clip").T.copy(),
            rank + -rank % panels.UNITS,
        )
        return packed("hidden", 1, size, width, 1) if size else None, tables


class CompiledSubwordScorer(CompiledScorer):
    """The compiled scorer of a network with the subword encoder.

    With `int8`, one that is narrow enough multiplies in that, where it would use int16.
    """

    def __init__(
        self,
        settings: Mapping[str, Any],
        vocabulary: Vocabulary,
        weights: BTGWeights,
        target: str | None,
        exact: bool,
        int8: bool = False,
    ) -> None:
        self._embedding, self._allows_int8 = self._table(weights.encoder), int8
        self._norm = np.array([weights.encoder[f"encoder.norm.{n}"] for n in ("weight", "bias")])
        rows, width = len(self._embedding), self._norm.shape[1]
        if len(vocabulary) > rows:
            raise ValueError(
                f"the vocabulary has {len(vocabulary)} pieces, and the embedding {rows}"
            )
        is_narrow = max(width, units_of(weights.encoder)) <= panels.LONGEST_GROUP
        self._in_int8 = int8 and is_narrow and panels.HAS_INT8 and not exact
        super().__init__(settings, vocabulary, weights, target, exact, width)

    def __reduce__(self) -> tuple[Any, ...]:
        kind, arguments = super().__reduce__()
        return kind, (*arguments, self._allows_int8)

    def _table(self, encoder: Mapping[str, ndarray]) -> ndarray:
        """Each piece's row. A copy, or numba would compile again for an array that is read-only."""
        table = np.array(encoder["encoder.embedding.weight"])
        return table.reshape(len(table), len(encoder["encoder.norm.weight"]))

    def _pack_first(self, matrix: ndarray) -> ndarray:
        return panels.pack_short_int8(matrix) if self._in_int8 else panels.pack(matrix)

    def _state_packer(self) -> Pack:
        return panels.pack_short_int8 if self._in_int8 else super()._state_packer()

    def _ids(self, batch: list[Sentence]) -> tuple[Words, ndarray]:
        words, lengths, pieces, offsets = self.vocabulary.encode(batch)
        ends = np.append(offsets, len(pieces))
        subwords = Words(self._embedding, self._norm, NORM_EPSILON, pieces, ends)
        return subwords, words[np.arange(words.shape[1]) < lengths[:, None] + 2]

    def _forward(self, ids: Any, head: PackedHead, *search: ndarray) -> None:
        btg_forward.run(ids[0], None, self._first_inputs, self._lstm, *head, ids[1], *search)


class _CompiledTables(BTGTables):
    """Tables that are computed only once the search is known, so that `best` can fuse the two."""

    def __init__(self, batch: CompiledBatch, forward: Callable[..., None]) -> None:
        self._batch, self._forward = batch, forward

    def array(self) -> ndarray:
        _, lengths, starts, orders = self._batch
        tables = np.zeros((len(lengths), 6, lengths[0] + 1, lengths[0] + 1))
        self._forward(starts, _NOTHING_FORBIDDEN, tables, orders)
        return tables

    def chart(self, forbidden: ndarray, temperature: float = 1.0) -> ArrayBTG:
        tables = self.array()
        tables /= temperature
        return ArrayBTG(tables, self._batch.lengths, forbidden)

    def best(self, forbidden: ndarray) -> ndarray:
        self._forward(self._batch.starts, forbidden, _NO_TABLES, self._batch.orders)
        return self._batch.orders[:, 0]
