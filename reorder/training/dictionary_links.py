"""The links that a dictionary is learnt from, by the aligner that suits the text."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from reorder.alignment.eflomal import both_directions
from reorder.alignment.link_weights import weights_digest
from reorder.alignment.symmetrize import union
from reorder.core.alignment import Alignment
from reorder.core.extras import is_installed, require
from reorder.encoders.revisions import LABSE
from reorder.formats.files.lines import in_blocks
from reorder.formats.inputs.pairs import Pair
from reorder.training.chunks import Arrays, ChunkCache, user_cache

_VERSION = 1  # of a chunk's content
_CHUNK = 250  # pairs: the most work that a kill loses
_MANY_PAIRS = 20_000  # from which eflomal has enough to learn from, and is far quicker
_TRIAL, _MOST_REJECTED = 100, 0.15

logger = logging.getLogger(__name__)


class DictionaryLinker:
    """Links are kept in the user's cache. So eflomal, which takes no seed, runs once for a text."""

    def __init__(self, threads: int | None, device: str) -> None:
        self._threads, self._device = threads, device

    def choice(self, pairs: Sequence[Pair]) -> str:
        """ "neural" if there are few pairs and its encoder can read a sample, or else "eflomal"."""
        if not (is_installed("torch") and is_installed("transformers")):
            aligner, reason = "eflomal", "the neural aligner needs the extra `pretrained`"
        elif len(pairs) >= _MANY_PAIRS and is_installed("eflomal"):
            aligner, reason = "eflomal", "it has enough pairs to learn from"
        else:
            trial = pairs[:: max(1, len(pairs) // _TRIAL)][:_TRIAL]
            rejected = sum(not links.links for links in self.links(trial, "neural"))
            suits = rejected <= _MOST_REJECTED * len(trial)
            aligner = "neural" if suits else "eflomal"
            reason = f"the neural aligner can read {len(trial) - rejected} of {len(trial)} pairs"
        logger.info("using --aligner %s, because %s", aligner, reason)
        return aligner

    def links(self, pairs: Sequence[Pair], aligner: str) -> list[Alignment]:
        """Each pair's links. One that the neural aligner takes for no translation has none."""
        find: Callable[[Sequence[Pair]], Iterable[Alignment]]
        find, size = (self._neural, _CHUNK) if aligner == "neural" else (_eflomal, len(pairs))
        chunks = [(_name(aligner, chunk), chunk) for chunk in in_blocks(pairs, size)]
        cache = ChunkCache[Pair](
            user_cache("links"), lambda chunk: _arrays(find(chunk)), _fits, "XDG_CACHE_HOME"
        )
        results, found = cache.results(dict(chunks)), []
        for name, _ in chunks:
            links = map(tuple, results[name]["links"].tolist())
            found += [Alignment.of(islice(links, n)) for n in results[name]["counts"].tolist()]
        return found

    def _neural(self, pairs: Sequence[Pair]) -> Iterable[Alignment]:
        linked = self._aligner.align(pairs)
        return (Alignment(()) if pair.fault else pair.alignment for pair in linked)

    @cached_property
    def _aligner(self) -> Any:
        require("the neural aligner", "torch", "transformers")
        from reorder.alignment.neural import NeuralAligner  # late, because it imports torch

        return NeuralAligner(LABSE, self._threads, self._device)


def _eflomal(pairs: Sequence[Pair]) -> Iterable[Alignment]:
    return (union(*directions) for directions in both_directions(pairs))


def _name(aligner: str, chunk: Sequence[Pair]) -> str:
    network = weights_digest() if aligner == "neural" else aligner
    return hashlib.sha256(f"dictionary {_VERSION} {network} {chunk}".encode()).hexdigest()[:24]


def _arrays(alignments: Iterable[Alignment]) -> Arrays:
    rows = [alignment.links for alignment in alignments]
    links = np.array([link for row in rows for link in row], np.int32)
    return {"links": links, "counts": np.array(list(map(len, rows)), np.int32)}


def _fits(chunk: Sequence[Pair], arrays: Arrays) -> bool:
    return len(arrays["counts"]) == len(chunk) and arrays["counts"].sum() == len(arrays["links"])
