"""Finding the links that the user did not give, and dropping pairs that are not translations."""

import hashlib
import logging
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, islice
from pathlib import Path

import numpy as np

from reorder.alignment.link_weights import weights_digest
from reorder.alignment.neural import NeuralAligner
from reorder.alignment.stray_links import Link, without_strays
from reorder.formats.files.lines import in_blocks
from reorder.training.chunks import Arrays, ChunkCache, user_cache
from reorder.training.learn_config import AlignerSettings
from reorder.training.pairs import Entry

_VERSION = 2  # of a chunk's content. It is part of the name, so a change only means aligning again.
_CHUNK = 250  # pairs: the most work that a kill loses
_FEW_UNLINKED = 0.1  # of the pairs; so few are not worth loading the aligner for
_MANY_DROPPED = 0.3

logger = logging.getLogger(__name__)


class Linker:
    """Finds each pair's links. It loads the aligner only if some are neither given nor cached.

    `language` is the source's.
    """

    def __init__(self, settings: AlignerSettings, language: str, threads: int, device: str) -> None:
        self._settings, self._language = settings, language
        self._threads, self._device = threads, device

    def linked(self, entries: list[Entry], counts: Counter[str]) -> list[Entry]:
        """The entries that are translations, each with links. Adds the others to `counts`."""
        given = [entry for entry in entries if entry.links.links]
        unlinked = [entry for entry in entries if not entry.links.links]
        if given:
            logger.info("using your links for %d pairs", len(given))
        if len(unlinked) <= _FEW_UNLINKED * len(entries):
            counts["no_link"] += len(unlinked)
            return given
        found = list(self._aligned(unlinked))
        kept = [entry for entry in found if entry.links.links]
        counts["not_translation"] += len(found) - len(kept)
        _warn_of_many(found)
        return sorted(given + kept)

    def _aligned(self, entries: list[Entry]) -> Iterator[Entry]:
        folder = Path(self._settings.cache or user_cache("links"))
        logger.info("aligning %d pairs. Links are kept in %s", len(entries), folder)
        chunks = {self._name(chunk): chunk for chunk in in_blocks(entries, _CHUNK)}
        results = ChunkCache(folder, self._compute, _links_fit, "aligner.cache").results(chunks)
        links, lengths = [], []
        for name in chunks:
            rows = iter(results[name]["links"].tolist())
            for count, length in results[name]["sizes"].tolist():
                links.append(list(islice(rows, count)))
                lengths.append(length)
        sources = [entry.pair[0] for entry in entries]
        kept = without_strays(sources, links, self._language == "en")
        for entry, own, length in zip(entries, kept, lengths, strict=True):
            yield entry._replace(links=own, target_length=length)

    def _compute(self, chunk: Sequence[Entry]) -> Arrays:
        links, sizes = list[Link](), []
        for found in self._aligner.align((entry.pair for entry in chunk), by_subword=True):
            # One link a word, because scattered ones leave a sentence with no order to score.
            kept = () if found.fault else found.strongest.links
            links.extend((word, subword, found.owners[subword]) for word, subword in kept)
            sizes.append((len(kept), len(found.owners)))
        return {"links": np.array(links, np.int32), "sizes": np.array(sizes, np.int32)}

    @cached_property
    def _aligner(self) -> NeuralAligner:
        exact = self._settings.precision == "fp32"
        return NeuralAligner(self._settings.encoder, self._threads, self._device, exact)

    def _name(self, chunk: list[Entry]) -> str:
        content = f"{self._identity} {[entry.pair for entry in chunk]}"
        return hashlib.sha256(content.encode()).hexdigest()[:24]

    @cached_property
    def _identity(self) -> str:
        """A folder is known by its files' names, sizes and times."""
        name = self._settings.encoder
        files = sorted(filter(Path.is_file, Path(name).iterdir())) if os.path.isdir(name) else []
        stamps = [(file.name, file.stat().st_size, file.stat().st_mtime) for file in files]
        return f"{_VERSION} {stamps or name} {weights_digest()} {self._settings.precision}"


def _links_fit(chunk: Sequence[Entry], arrays: Arrays) -> bool:
    return len(arrays["sizes"]) == len(chunk) and arrays["sizes"][:, 0].sum() == len(
        arrays["links"]
    )


def _warn_of_many(entries: list[Entry]) -> None:
    """A line that is missing on one side spoils all that follow, so the first of those is named."""
    dropped = sum(not entry.links.links for entry in entries)
    if dropped > _MANY_DROPPED * len(entries):
        lead = list(accumulate((1 if entry.links.links else -1 for entry in entries), initial=0))
        first = entries[min(lead.index(max(lead)), len(entries) - 1)].line
        logger.warning(
            "warning: the text does not look parallel: %d of %d pairs are not translations%s; "
            "check that line N of one side translates line N of the other",
            *(dropped, len(entries), f", most from line {first} on" * (lead[-1] < max(lead) - 9)),
        )
