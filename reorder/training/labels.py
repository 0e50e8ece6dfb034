"""A teacher's labels for a chunk of plain text.

`orders` is each sentence's order in turn. `swaps` is each one's pairs a < b, row by row: the
probability of a swap in 255ths. It is empty if the teacher has no marginals. From a teacher of
several targets, `orders` has a row for each.
"""

import hashlib
from collections.abc import Sequence

import numpy as np

from reorder.core.sentence import Sentence
from reorder.training.chunks import Arrays

_VERSION = 1  # of that content. It is part of the name, so a change only means labelling again.


def chunk_name(teacher: str, sentences: Sequence[Sentence]) -> str:
    """`teacher` is the digest of its model."""
    content = repr([(sentence.tokens, sentence.tree, sentence.tags) for sentence in sentences])
    return hashlib.sha256(f"{_VERSION} {teacher} {content}".encode()).hexdigest()[:24]


def labels_fit(sentences: Sequence[Sentence], labels: Arrays) -> bool:
    """Whether they have the sizes of these sentences."""
    lengths = np.array([len(sentence) for sentence in sentences])
    pairs = (lengths * (lengths - 1) // 2).sum()
    return labels["orders"].shape[-1] == lengths.sum() and len(labels["swaps"]) in (0, pairs)
