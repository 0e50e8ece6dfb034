"""Batches of sentences of about the same length."""

from collections.abc import Iterable, Mapping, Sequence

BATCH_WORDS = 1500  # in decoding, unless a model knows better
# A batch's chart cells, which caps its memory when its sentences are long.
_MAX_CELLS = 250_000


def batch_by_length(
    indices: Iterable[int],
    lengths: Sequence[int] | Mapping[int, int],
    max_words: int,
    max_cells: int = _MAX_CELLS,
) -> list[list[int]]:
    """Sort `indices` by length, keeping the order of equals, and cut them into batches.

    A batch has at most `max_words` words, padding included, or else a single sentence.
    """
    batches: list[list[int]] = []
    for index in sorted(indices, key=lengths.__getitem__):
        words = lengths[index] * (len(batches[-1]) + 1) if batches else 0
        if not batches or words > max_words or words * lengths[index] > max_cells:
            batches.append([])
        batches[-1].append(index)
    return batches
