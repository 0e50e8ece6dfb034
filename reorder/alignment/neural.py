"""Links from a pretrained multilingual encoder. They need no corpus to learn from."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import torch
from torch import Tensor

from reorder.alignment.features import EncodedSentence, PairFeatures
from reorder.alignment.link_network import LinkNetwork
from reorder.alignment.multilingual import MultilingualEncoder
from reorder.core.alignment import Alignment
from reorder.core.sentence import MAX_WORDS
from reorder.core.threads import default_threads, map_in_threads, torch_threads
from reorder.encoders.devices import find_device
from reorder.formats.files.lines import in_blocks
from reorder.formats.inputs.pairs import Pair

THRESHOLD = 0.35  # the probability from which two words are linked
_MIN_COVERAGE = 0.4  # below it, a pair is taken not to be a translation
_PAIRS_A_THREAD = 32  # at a time
_PAIRS_TOGETHER = 8  # which the encoder reads in one pass over its weights
_NO_LINKS = Alignment(())


class LinkedPair(NamedTuple):
    """`fault` is "empty", "long", "not_translation" or None."""

    alignment: Alignment
    strongest: Alignment  # of those links, each source word's most probable
    target_length: int
    fault: str | None
    strongest_back: Alignment = _NO_LINKS  # each target word's most probable, as source-target


class NeuralAligner:
    """Each pair is aligned on one thread, and its links depend on no other pair or setting."""

    def __init__(
        self, encoder: str, threads: int | None = None, device: str = "cpu", exact: bool = False
    ) -> None:
        target = find_device(device)
        self._threads = threads or default_threads()
        with torch.random.fork_rng([]):
            self.encoder = MultilingualEncoder(encoder, target, exact)
            self._network = LinkNetwork.shipped().to(target)

    def align(self, pairs: Iterable[Pair], by_subword: bool = False) -> Iterator[LinkedPair]:
        """A pair with an empty side, or one of over 1,000 words, gets no link.

        With `by_subword`, the target needs no segmenter: where it has no spaces, its positions
        count the encoder's subwords.
        """
        together = _PAIRS_TOGETHER if self.encoder.ignores_batch else 1
        for block in in_blocks(pairs, _PAIRS_A_THREAD * self._threads):
            # A thread that starts inside the block takes on its setting.
            with torch_threads(1):
                link = partial(self._link, by_subword=by_subword)
                linked = map_in_threads(link, in_blocks(block, together), self._threads)
            yield from chain.from_iterable(linked)

    def _link(self, pairs: list[Pair], by_subword: bool) -> list[LinkedPair]:
        faults = list(map(_fault, pairs))
        fit = [pair for pair, fault in zip(pairs, faults, strict=True) if not fault]
        sources, targets = ([pair[side] for pair in fit] for side in (0, 1))
        encoded = self.encoder.together(sources), self.encoder.together(targets, by_subword)
        linked = map(self.link, *encoded)
        return [
            LinkedPair(_NO_LINKS, _NO_LINKS, len(pair[1]), fault) if fault else next(linked)
            for pair, fault in zip(pairs, faults, strict=True)
        ]

    @torch.no_grad()
    def link(self, source: EncodedSentence, target: EncodedSentence) -> LinkedPair:
        """Link two sentences that `encoder` has read, so that a source can be read just once."""
        features = PairFeatures.of(source, target)
        probabilities = self._network(features).sigmoid()
        links = Alignment.of(map(tuple, (probabilities > THRESHOLD).nonzero().tolist()))
        fault = "not_translation" if _coverage(probabilities, features) < _MIN_COVERAGE else None
        strongest = set(links).intersection(enumerate(probabilities.argmax(1).tolist()))
        sources = probabilities.argmax(0).tolist()
        back = Alignment.of(link for link in links if sources[link[1]] == link[0])
        return LinkedPair(links, Alignment.of(strongest), probabilities.shape[1], fault, back)


def _fault(pair: Pair) -> str | None:
    return "empty" if not all(pair) else "long" if max(map(len, pair)) > MAX_WORDS else None


def _coverage(probabilities: Tensor, features: PairFeatures) -> float:
    """The share of both sides' words, punctuation aside, that can be expected to have a link."""
    words = 1 - torch.cat([features.maps[-2, :, 0], features.maps[-1, 0]])
    linked = torch.cat([probabilities.amax(1), probabilities.amax(0)])
    return float((linked * words).sum() / words.sum().clamp(min=1))
