"""Bilingual head direction entropy (Daiber et al. 2016, section 3.2).

It is H(Y | X) over the arcs of the source trees. X is the head's tag, the dependent's tag and their
relation, and Y is whether the head's translation comes before the dependent's.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from reorder.core.alignment import AlignedSentence

Triple = tuple[str, str, str]

_SUBSAMPLES = 50
_DRAWS_AT_ONCE = 200


@dataclass(frozen=True)
class Estimate:
    """Entropies in bits, from `sample` arcs: corrected for bias, its 95% interval, uncorrected."""

    entropy: float
    interval: tuple[float, float]
    plug_in: float
    sample: int


@dataclass(frozen=True)
class TripleEntropy:
    """How predictable one kind of arc is. `share` is its part of the uncorrected total."""

    head: str
    dependent: str
    relation: str
    count: int
    head_first: float
    entropy: float
    share: float


def head_directions(example: AlignedSentence) -> Iterator[tuple[Triple, bool]]:
    """Each arc whose two words the links put in an order, and whether its head comes first."""
    tree, extents = example.sentence.tree, example.alignment.extents()
    if tree is None:
        return
    tags = example.sentence.tags or tree.upos
    for word, head in enumerate(tree.heads):
        if word in extents and head in extents:
            votes = sum(
                (a < b) - (a > b) for a, b in zip(extents[head], extents[word], strict=True)
            )
            if votes:
                yield (tags[head], tags[word], tree.relations[word]), votes > 0


class DirectionCounts:
    """How often each triple has its head last and first in the target."""

    def __init__(self, corpus: Iterable[AlignedSentence]) -> None:
        counts: dict[Triple, list[int]] = {}
        for example in corpus:
            for triple, head_first in head_directions(example):
                counts.setdefault(triple, [0, 0])[head_first] += 1
        self.triples = sorted(counts)
        self.table = np.array([counts[triple] for triple in self.triples], np.int64).reshape(-1, 2)
        self.arcs = int(self.table.sum())

    def estimate(self, sample: int | None = None, draws: int = 10_000, seed: int = 0) -> Estimate:
        """The bootstrap estimator of DeDeo et al. (2013), and the basic bootstrap interval.

        The plug-in entropy is too low by about as much as a resample's is lower again, so twice it
        minus the resamples' mean is less biased. A `sample` below `arcs` is drawn without
        replacement, several times over, so that the result does not hang on one draw.
        """
        random, sample = np.random.default_rng(seed), sample or self.arcs
        cells = self.table.ravel()
        subsets = cells[None]
        if sample < self.arcs:
            subsets = random.multivariate_hypergeometric(cells, sample, min(_SUBSAMPLES, draws))
        plug_ins = conditional_entropy(subsets.reshape(len(subsets), -1, 2))
        shifts = np.concatenate(
            [
                _resampled_entropies(subset, draws // len(subsets), random) - plug_in
                for subset, plug_in in zip(subsets, plug_ins, strict=True)
            ]
        )
        plug_in = float(plug_ins.mean())
        corrections = np.array([shifts.mean(), *np.quantile(shifts, [0.975, 0.025])])
        entropy, low, high = (plug_in - corrections).clip(0, 1).tolist()
        return Estimate(entropy, (low, high), plug_in, sample)

    def least_predictable(self) -> list[TripleEntropy]:
        """Triples by how much they add to the entropy, so that one seen twice does not lead."""
        entropies, counts = conditional_entropy(self.table[:, None]), self.table.sum(1)
        shares = counts * entropies / ((counts * entropies).sum() or 1)
        columns = counts, self.table[:, 1] / counts, entropies, shares
        rows = zip(self.triples, *(column.tolist() for column in columns), strict=True)
        found = [TripleEntropy(*triple, *values) for triple, *values in rows]
        return sorted((row for row in found if row.entropy > 0), key=lambda row: -row.share)


def conditional_entropy(tables: ndarray) -> ndarray:
    """The plug-in H(Y | X) in bits, of counts [..., values of X, values of Y]."""
    given = tables.sum(-1, keepdims=True)
    surprise = np.log2(np.maximum(given, 1) / np.maximum(tables, 1))
    return (tables * surprise).sum((-2, -1)) / tables.sum((-2, -1))


def _resampled_entropies(cells: ndarray, draws: int, random: np.random.Generator) -> ndarray:
    sizes = np.diff([*range(0, draws, _DRAWS_AT_ONCE), draws])
    resamples = (random.multinomial(cells.sum(), cells / cells.sum(), size) for size in sizes)
    return np.concatenate(
        [conditional_entropy(drawn.reshape(len(drawn), -1, 2)) for drawn in resamples]
    )
