"""Links from a pretrained multilingual encoder. They need no corpus to learn from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple, cast

import numpy as np
import torch
from numpy import ndarray
from torch import Tensor

from reorder.alignment.compiled import CompiledLinkNetwork
from reorder.alignment.features import EncodedSentence, PairFeatures, is_mark
from reorder.alignment.link_network import LinkNetwork
from reorder.alignment.multilingual import MultilingualEncoder
from reorder.core.alignment import Alignment
from reorder.core.sentence import MAX_WORDS
from reorder.core.threads import default_threads, map_in_threads, torch_threads
from reorder.encoders.devices import find_device
from reorder.formats.files.lines import in_blocks
from reorder.formats.inputs.pairs import Pair
from reorder.runtime.batching import batch_by_length
from reorder.structs.transfer import sent
from reorder.text.folding import fold

THRESHOLD = 0.35  # the probability from which two words are linked
_MIN_COVERAGE = 0.4  # below it, a pair is taken not to be a translation
_PAIRS_A_THREAD = 32  # at a time
_PAIRS_TOGETHER = 8  # which the encoder reads in one pass over its weights
# On a GPU: the pairs that are sorted together, and a batch's subwords a side and pairs of those.
_PAIRS_A_DEVICE, _SUBWORDS_A_BATCH, _CELLS_A_BATCH = 4096, 16_000, 1_000_000
_NO_LINKS = Alignment(())


class LinkedPair(NamedTuple):
    """`fault` is "empty", "long", "not_translation" or None."""

    alignment: Alignment
    strongest: Alignment  # of those links, each source word's most probable
    owners: Sequence[int]  # the word at each of the target's positions
    fault: str | None


class NeuralAligner:
    """On a CPU, a pair's links depend on no other pair or setting. A GPU takes large batches."""

    def __init__(
        self, encoder: str, threads: int | None = None, device: str = "cpu", exact: bool = False
    ) -> None:
        target = find_device(device)
        self._in_batches = target.type != "cpu"
        self._threads = 1 if self._in_batches else threads or default_threads()
        with torch.random.fork_rng([]):
            self.encoder = MultilingualEncoder(encoder, target, exact)
            self._network = LinkNetwork.shipped()
        self._compiled = None if self._in_batches else CompiledLinkNetwork(self._network)
        self._network.to(target)

    def align(self, pairs: Iterable[Pair], by_subword: bool = False) -> Iterator[LinkedPair]:
        """A pair with an empty side, or one of over 1,000 words, gets no link.

        With `by_subword`, the target's positions count the encoder's subwords. The parts of a
        compound then have an order, and a script that has no spaces needs no segmenter.
        """
        size = _PAIRS_A_DEVICE if self._in_batches else _PAIRS_A_THREAD * self._threads
        for block in in_blocks(pairs, size):
            batches = self._batches(block)
            # A thread that starts inside the block takes on its setting.
            with torch_threads(1):
                begin = partial(self._begin, by_subword=by_subword)
                members = ([block[index] for index in batch] for batch in batches)
                begun = map_in_threads(begin, members, self._threads)
            results = chain.from_iterable(finish() for finish in begun)
            linked = dict(zip(chain.from_iterable(batches), results, strict=True))
            for index, pair in enumerate(block):
                unlinked = LinkedPair(_NO_LINKS, _NO_LINKS, range(len(pair[1])), _fault(pair))
                yield linked.get(index, unlinked)

    def link(
        self, source: EncodedSentence, target: EncodedSentence, by_subword: bool = False
    ) -> LinkedPair:
        """Link two sentences that `encoder` has read, so that a source can be read just once."""
        units = target.by_subword() if by_subword else target
        if self._compiled:
            found = self._compiled(source, units)
        else:
            found = self.probabilities([source], [units])[0].numpy(force=True)
        return _linked(found, source.words, target.words, _owners(target, by_subword))

    @torch.no_grad()
    def probabilities(
        self, sources: Sequence[EncodedSentence], targets: Sequence[EncodedSentence]
    ) -> Tensor:
        """Each link's probability: [pairs, source words, target words], padded, on the device."""
        features, filled = PairFeatures.of_batch(sources, targets), None
        if len(sources) > 1:
            rows, columns = (_filled(side, features.maps.device) for side in (sources, targets))
            filled = rows[..., None] & columns[:, None]
        return cast(Tensor, self._network(features, filled)).sigmoid()

    def _batches(self, block: list[Pair]) -> list[list[int]]:
        """The indices of the pairs that can be linked."""
        fit = [index for index, pair in enumerate(block) if not _fault(pair)]
        if not self._in_batches:
            return list(in_blocks(fit, _PAIRS_TOGETHER if self.encoder.ignores_batch else 1))
        lengths = {index: max(map(self.encoder.subwords, block[index])) for index in fit}
        return batch_by_length(fit, lengths, _SUBWORDS_A_BATCH, _CELLS_A_BATCH)

    def _begin(self, pairs: list[Pair], by_subword: bool) -> Callable[[], Iterable[LinkedPair]]:
        """Start on some pairs. What it returns waits for the device, and gives their links."""
        sources = self.encoder.together([pair[0] for pair in pairs])
        targets = self.encoder.together([pair[1] for pair in pairs], by_subword)
        if not self._in_batches:
            return list(map(partial(self.link, by_subword=by_subword), sources, targets)).copy
        units = [target.by_subword() for target in targets] if by_subword else targets
        found = self.probabilities(sources, units)
        words = [[sentence.words for sentence in side] for side in (sources, targets)]
        owners = [_owners(target, by_subword) for target in targets]
        return lambda: map(_linked, found.numpy(force=True), *words, owners)


def _fault(pair: Pair) -> str | None:
    return "empty" if not all(pair) else "long" if max(map(len, pair)) > MAX_WORDS else None


def _filled(sentences: Sequence[EncodedSentence], device: torch.device) -> Tensor:
    lengths = torch.tensor([len(sentence.words) for sentence in sentences])
    return sent(torch.arange(int(lengths.max())) < lengths[:, None], device)


def _owners(target: EncodedSentence, by_subword: bool) -> ndarray:
    """The word that each of the target's positions belongs to."""
    return target.owners.numpy() if by_subword else np.arange(len(target.words))


def _linked(
    padded: ndarray, source: Sequence[str], target: Sequence[str], owners: ndarray
) -> LinkedPair:
    """A pair's links, from their probabilities."""
    probabilities = padded[: len(source), : len(owners)]
    links = Alignment.of((a, b) for a, b in np.argwhere(probabilities > THRESHOLD).tolist())
    strongest = Alignment.of(set(links).intersection(enumerate(probabilities.argmax(1).tolist())))
    # The share of both sides' words, punctuation aside, that can be expected to have a link.
    words = np.array([not is_mark(fold(word)) for word in (*source, *target)])
    target_linked = np.zeros(len(target), probabilities.dtype)
    np.maximum.at(target_linked, owners, probabilities.max(0))
    linked = np.concatenate([probabilities.max(1), target_linked])
    is_translation = linked[words].sum() >= _MIN_COVERAGE * max(words.sum(), 1)
    fault = None if is_translation else "not_translation"
    return LinkedPair(links, strongest, owners.tolist(), fault)
