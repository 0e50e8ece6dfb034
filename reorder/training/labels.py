"""A teacher's labels for plain text, kept on disk in chunks that are named by their content."""

import hashlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import safetensors.numpy
from filelock import FileLock, Timeout
from numpy import ndarray
from tqdm import tqdm

from reorder.core.errors import InputError
from reorder.core.sentence import Sentence
from reorder.formats.atomic import atomic_file

_VERSION = (
    1  # of a chunk's content. It is part of the name, so a change only means labelling again.
)

# `orders` is each sentence's order in turn. `swaps` is each one's pairs a < b, row by row: the
# probability of a swap in 255ths. It is empty if the teacher has no marginals.
Labels = dict[str, ndarray]


def default_cache() -> Path:
    """The user's own, so that every run finds it wherever it writes."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "reorder", "labels")


def chunk_name(teacher: str, sentences: Sequence[Sentence]) -> str:
    """`teacher` is the digest of its model."""
    content = repr([(sentence.tokens, sentence.tree, sentence.tags) for sentence in sentences])
    return hashlib.sha256(f"{_VERSION} {teacher} {content}".encode()).hexdigest()[:24]


def cached_labels(
    chunks: dict[str, list[Sentence]], label: Callable[[list[Sentence]], Labels], folder: Path
) -> dict[str, Labels]:
    """The labels of each chunk by its name. Runs at the same time share out what is missing."""
    found: dict[str, Labels] = {}
    total = sum(map(len, chunks.values()))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tqdm(total=total, unit=" sentences", disable=None, leave=False) as bar:
            for timeout in (0, -1):  # first pass by what another run is at, then wait for it
                for name in [name for name in chunks if name not in found]:
                    try:
                        found[name] = _chunk(folder / name, chunks[name], label, timeout)
                    except Timeout:
                        continue
                    bar.update(len(chunks[name]))
    except OSError as error:
        raise InputError(
            f"{folder}: cannot keep the teacher's labels there ({error.strerror}); "
            "name a writable folder with distillation.cache=DIR"
        ) from None
    return found


def _chunk(
    stem: Path, sentences: list[Sentence], label: Callable[[list[Sentence]], Labels], timeout: int
) -> Labels:
    path = stem.with_suffix(".safetensors")
    if labels := _read(path, sentences):
        return labels
    with FileLock(stem.with_suffix(".lock"), timeout):
        if not (labels := _read(path, sentences)):
            labels = label(sentences)
            with atomic_file(path) as stream:
                stream.write(safetensors.numpy.save(labels))
    return labels


def _read(path: Path, sentences: list[Sentence]) -> Labels | None:
    """None if it is missing or damaged."""
    try:
        labels = safetensors.numpy.load(path.read_bytes())
        lengths = np.array([len(sentence) for sentence in sentences])
        pairs = (lengths * (lengths - 1) // 2).sum()
        whole = len(labels["orders"]) == lengths.sum() and len(labels["swaps"]) in (0, pairs)
    except (FileNotFoundError, KeyError, safetensors.SafetensorError):
        return None
    return labels if whole else None
